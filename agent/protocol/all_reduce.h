#ifndef ASYSONATA_AGENT_PROTOCOL_ALL_REDUCE_H_
#define ASYSONATA_AGENT_PROTOCOL_ALL_REDUCE_H_

#include <algorithm>
#include <cstdint>
#include <limits>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "agent/base/status_macros.h"
#include "agent/graph/view.h"
#include "agent/protocol/partial_sum.h"

namespace asysonata {

// What an AllReduce sums. It alone knows what a request asks and what a sum holds.
template <typename Request, typename Sum>
class Summand {
 public:
  virtual ~Summand() = default;

  // This agent's own term.
  virtual absl::StatusOr<Sum> TermOf(const Request& request) = 0;
  // Whether a peer's sum is of the same kind as this agent's term.
  virtual bool CanAdd(const Sum& own, const Sum& other) const = 0;
  virtual Sum Add(const Sum& own, const std::vector<const Sum*>& others) const = 0;
};

// Orders requests, and whatever else bears their `number` and `tag`. Null comes first.
template <typename Part>
std::pair<uint64_t, uint64_t> RankOf(const std::shared_ptr<const Part>& part) {
  return part ? std::pair(part->number, part->tag) : std::pair<uint64_t, uint64_t>(0, 0);
}

// One agent's part in a numbered series of exact sums over the members of a view.
//
// A request is flooded; each member works out its own term and passes the sum over its subtree
// along a shortest path to the leader. Both are state, which the owner repeats in every message, so
// loss only delays them, and an agent that has restarted, the leader included, just does its part
// again. No sum is complete without every member.
//
// A Request has a `number`, a `tag` and a `leader`, which is most often kLeaderInTurn. Any member
// may make one; the highest number wins, and then the highest tag. Requests with unlike leaders
// must have unlike tags, since a partial sum is of use in one tree only.
template <typename Request, typename Sum>
class AllReduce {
 public:
  using Partial = PartialSumOf<Sum>;

  // `number` is that of the first sum to be taken. `summand` must outlive this.
  AllReduce(const View& view, Summand<Request, Sum>* summand, uint64_t number)
      : view_(view), summand_(*summand), number_(number), heard_(view.in().size()) {}

  // The sums before this number are over. The owner learns of that from what it floods back.
  void MoveOnTo(uint64_t number) {
    number_ = number;
    if (request_ && request_->number < number) Adopt(nullptr);
  }

  // Takes in the newest parts from the in-neighbour in `slot`; either may be null. Returns whether
  // there is a new request to pass on.
  bool Hear(int slot, const std::shared_ptr<const Request>& request,
            std::shared_ptr<const Partial> partial_sum) {
    heard_[slot] = std::move(partial_sum);
    if (RankOf(request) <= RankOf(request_) || request->number < number_) return false;
    Adopt(request);
    return true;
  }

  // No request is out, and the next is this agent's to make.
  bool IsOwnTurn() const { return !request_ && MemberInTurn(number_) == view_.self(); }

  // Raises the request's number to that of the sum under way. It then takes the place of that sum's
  // request, and gets a higher tag, so that the members turn to it.
  void Ask(Request request) {
    request.number = std::max(request.number, request_ ? request_->number : number_);
    if (request_ && request_->number == request.number) {
      request.tag = TagAbove(request_->tag, request.tag);
    }
    Adopt(std::make_shared<Request>(std::move(request)));
  }

  // This agent's term no longer fits the others', and must be worked out again.
  void Redo() { Adopt(request_); }

  bool HasWork() const { return request_ && !partial_sum_ && (!own_term_ || SubtreeHasAnswered()); }

  // Works out this agent's term, and its partial sum if it can. At the leader, returns the whole
  // sum once it is complete.
  absl::StatusOr<std::optional<Sum>> Work() {
    if (!own_term_) {
      ASSIGN_OR_RETURN(Sum term, summand_.TermOf(*request_));
      own_term_ = std::make_shared<Sum>(std::move(term));
    }
    if (!SubtreeHasAnswered()) return std::nullopt;
    std::vector<const Sum*> others;
    others.reserve(branch_.child_slots.size());
    for (const int slot : branch_.child_slots) others.push_back(&heard_[slot]->totals);
    Sum sum = summand_.Add(*own_term_, others);
    if (branch_.parent < 0) return sum;
    partial_sum_ = std::make_shared<Partial>(
        Partial{request_->number, request_->tag, branch_.parent, std::move(sum)});
    return std::nullopt;
  }

  // Of the sum under way; each is null until it exists.
  const std::shared_ptr<const Request>& request() const { return request_; }
  const std::shared_ptr<const Sum>& own_term() const { return own_term_; }
  const std::shared_ptr<const Partial>& partial_sum() const { return partial_sum_; }

 private:
  int MemberInTurn(uint64_t number) const {
    return view_.Member(static_cast<int>(number % view_.size()));
  }

  // It still depends on `tag`, which tells apart the requests of a leader that restarted.
  static uint64_t TagAbove(uint64_t last, uint64_t tag) {
    if (tag > last) return tag;
    const uint64_t room = std::numeric_limits<uint64_t>::max() - last;
    return room == 0 ? last : last + 1 + tag % room;
  }

  void Adopt(std::shared_ptr<const Request> request) {
    request_ = std::move(request);
    own_term_ = nullptr;
    partial_sum_ = nullptr;
    if (!request_) return;
    branch_ = view_.BranchTowards(request_->leader == kLeaderInTurn ? MemberInTurn(request_->number)
                                                                    : request_->leader);
  }

  bool SubtreeHasAnswered() const {
    return std::ranges::all_of(branch_.child_slots, [&](int slot) {
      return RankOf(heard_[slot]) == RankOf(request_) &&
             summand_.CanAdd(*own_term_, heard_[slot]->totals);
    });
  }

  View view_;
  Summand<Request, Sum>& summand_;
  uint64_t number_;
  std::vector<std::shared_ptr<const Partial>> heard_;
  std::shared_ptr<const Request> request_;
  View::Branch branch_;
  std::shared_ptr<const Sum> own_term_;
  std::shared_ptr<const Partial> partial_sum_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_PROTOCOL_ALL_REDUCE_H_
