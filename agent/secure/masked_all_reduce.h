#ifndef ASYSONATA_AGENT_SECURE_MASKED_ALL_REDUCE_H_
#define ASYSONATA_AGENT_SECURE_MASKED_ALL_REDUCE_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "agent/masking/masker.h"
#include "agent/protocol/all_reduce.h"
#include "agent/protocol/message.h"

namespace asysonata {

// An AllReduce in which each term is masked before it is added to anything, so that only the leader
// has numbers, and only the total.
//
// A masked term is state, like the rest: it follows from the request and the keys, and when a site
// restarts with a new key, every agent masks its term again. If some term does not fit the
// request's width, the total is noise, and the leader asks again with a greater one.
class MaskedAllReduce : private Summand<SumRequest, MaskedSum> {
 public:
  using TermSource = std::function<absl::StatusOr<FlatSum>(const SumRequest&)>;

  // `series` sets these sums apart from all others that `masker` serves. See ToFixedPoint for
  // `dithered`.
  MaskedAllReduce(const View& view, Masker* masker, Transcript series, bool dithered,
                  TermSource terms, uint64_t number);

  void MoveOnTo(uint64_t number) { all_reduce_.MoveOnTo(number); }
  bool Hear(int slot, const Message& message);
  bool IsOwnTurn() const { return all_reduce_.IsOwnTurn(); }
  // Raises the request's width to the greatest that the job has needed.
  void Ask(SumRequest request);
  bool HasWork() const;
  absl::StatusOr<std::optional<FlatSum>> Work();

  const std::shared_ptr<const SumRequest>& request() const { return all_reduce_.request(); }
  bool has_answered() const { return request() && term_request_ == request(); }
  void Fill(Message& message) const;

 private:
  absl::StatusOr<MaskedSum> TermOf(const SumRequest& request) override;
  bool CanAdd(const MaskedSum& own, const MaskedSum& other) const override;
  MaskedSum Add(const MaskedSum& own, const std::vector<const MaskedSum*>& others) const override;

  bool HaveKeysChanged() const { return masked_with_ != masker_.keys().published(); }

  Masker& masker_;
  const Transcript series_;
  const bool dithered_;
  const TermSource terms_;
  AllReduce<SumRequest, MaskedSum> all_reduce_;
  uint32_t width_ = 0;
  // This agent's term before masking, and the request that it answers.
  FlatSum term_;
  std::shared_ptr<const SumRequest> term_request_;
  std::shared_ptr<const MaskKeys> masked_with_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SECURE_MASKED_ALL_REDUCE_H_
