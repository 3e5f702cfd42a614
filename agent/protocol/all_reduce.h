#ifndef ASYSONATA_AGENT_PROTOCOL_ALL_REDUCE_H_
#define ASYSONATA_AGENT_PROTOCOL_ALL_REDUCE_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "absl/status/status.h"
#include "agent/graph/digraph.h"
#include "agent/optim/local_problem.h"
#include "agent/protocol/message.h"

namespace asysonata {

// One agent's part in the all-reduces, which give exact sums over all agents at one point.
//
// The agents take turns in the leader. The leader floods a call; each agent evaluates its own term
// at the call's point and passes the sum over its subtree along a shortest path to the leader; the
// leader floods what it finds. All three are state, so loss only delays them, and an agent that has
// restarted, the leader included, just does its part again. No all-reduce ends without every agent.
class AllReduce {
 public:
  // `outer` is the last one known, or null.
  AllReduce(const Digraph& graph, int self, LocalProblem* problem,
            std::shared_ptr<const OuterState> outer);

  absl::Status CheckSizes(const Message& message) const;

  // Returns whether the call or the outer state changed.
  bool Hear(int slot, const Message& message);

  // No call is out, and the next is this agent's to make.
  bool IsOwnTurn() const;
  void Call(Vector point, bool is_newton_step);
  void Call(std::shared_ptr<const ExactRequest> request);

  bool HasWork() const;
  // Evaluates, or passes on a partial sum. At the leader, returns the totals once they are
  // complete.
  absl::StatusOr<std::optional<Totals>> Work();

  // The leader's conclusion, which ends the all-reduce.
  void Conclude(OuterState outer);

  void Fill(Message& message) const;

  const std::shared_ptr<const SumRequest>& call() const { return call_; }
  const std::shared_ptr<const OuterState>& outer() const { return outer_; }

  // This agent's own term at the outer state's best point, evaluated now if it has not been.
  absl::StatusOr<std::shared_ptr<const Totals>> OwnAtBestPoint();

 private:
  uint64_t next_number() const { return outer_ ? outer_->number + 1 : 1; }
  int ChairOf(uint64_t number) const { return static_cast<int>(number % graph_.size()); }
  void AdoptFinding(std::shared_ptr<const OuterState> outer);
  void AdoptCall(std::shared_ptr<const SumRequest> call);
  bool SubtreeHasAnswered() const;

  const Digraph& graph_;
  int self_;
  LocalProblem& problem_;
  std::shared_ptr<const OuterState> outer_;
  std::shared_ptr<const Totals> own_at_best_point_;

  // Of the all-reduce under way.
  std::shared_ptr<const SumRequest> call_;
  int parent_ = 0;
  std::vector<int> child_slots_;
  std::shared_ptr<const Totals> own_at_call_;
  std::vector<std::shared_ptr<const PartialSum>> heard_tallies_;
  std::shared_ptr<const PartialSum> tally_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_PROTOCOL_ALL_REDUCE_H_
