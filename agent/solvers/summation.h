#ifndef ASYSONATA_AGENT_SOLVERS_SUMMATION_H_
#define ASYSONATA_AGENT_SOLVERS_SUMMATION_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>

#include "absl/status/statusor.h"
#include "agent/graph/view.h"
#include "agent/protocol/message.h"

namespace asysonata {

// A series of all-reduces of Totals, however the terms travel. The methods are those of AllReduce.
class Summation {
 public:
  using TermSource = std::function<absl::StatusOr<Totals>(const SumRequest&)>;

  virtual ~Summation() = default;

  virtual void MoveOnTo(uint64_t number) = 0;
  virtual bool Hear(int slot, const Message& message) = 0;
  virtual bool IsOwnTurn() const = 0;
  virtual void Ask(SumRequest request) = 0;
  virtual bool HasWork() const = 0;
  virtual absl::StatusOr<std::optional<Totals>> Work() = 0;

  virtual const std::shared_ptr<const SumRequest>& request() const = 0;
  virtual bool has_answered() const = 0;
  // Sets the request, and this agent's partial sum.
  virtual void Fill(Message& message) const = 0;
};

// `number` is that of the first sum to be taken.
using SummationFactory = std::function<std::unique_ptr<Summation>(
    const View& view, Summation::TermSource terms, uint64_t number)>;

// Partial sums go as they are.
std::unique_ptr<Summation> MakeClearSummation(const View& view, Summation::TermSource terms,
                                              uint64_t number);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SOLVERS_SUMMATION_H_
