#ifndef ASYSONATA_AGENT_CORE_SURVEY_H_
#define ASYSONATA_AGENT_CORE_SURVEY_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "absl/status/status.h"
#include "agent/core/digraph.h"
#include "agent/core/local_problem.h"
#include "agent/core/message.h"

namespace asysonata {

// One agent's part in the surveys, which give exact sums over all agents at one point.
//
// The agents take turns in the chair. The chair floods a call; each agent evaluates its own term at
// the call's point and passes the sum over its subtree along a shortest path to the chair; the
// chair floods what it finds. All three are state, so loss only delays them, and an agent that has
// restarted, the chair included, just does its part again. No survey ends without every agent.
class Survey {
 public:
  // `finding` is the last one known, or null.
  Survey(const Digraph& graph, int self, LocalProblem* problem,
         std::shared_ptr<const Finding> finding);

  absl::Status CheckSizes(const Message& message) const;

  // Returns whether the call or the finding changed.
  bool Hear(int slot, const Message& message);

  // No call is out, and the next is this agent's to make.
  bool IsOwnTurn() const;
  void Call(Vector point, bool leap);
  void Call(std::shared_ptr<const ExactRequest> request);

  bool HasWork() const;
  // Evaluates, or passes on a tally. At the chair, returns the totals once they are complete.
  absl::StatusOr<std::optional<Totals>> Work();

  // The chair's conclusion, which ends the survey.
  void Conclude(Finding finding);

  void Fill(Message& message) const;

  const std::shared_ptr<const SurveyCall>& call() const { return call_; }
  const std::shared_ptr<const Finding>& finding() const { return finding_; }

  // This agent's own term at the finding's anchor, evaluated now if it has not been.
  absl::StatusOr<std::shared_ptr<const Totals>> OwnAtAnchor();

 private:
  uint64_t next_number() const { return finding_ ? finding_->number + 1 : 1; }
  int ChairOf(uint64_t number) const { return static_cast<int>(number % graph_.size()); }
  void AdoptFinding(std::shared_ptr<const Finding> finding);
  void AdoptCall(std::shared_ptr<const SurveyCall> call);
  bool SubtreeHasAnswered() const;

  const Digraph& graph_;
  int self_;
  LocalProblem& problem_;
  std::shared_ptr<const Finding> finding_;
  std::shared_ptr<const Totals> own_at_anchor_;

  // Of the survey under way.
  std::shared_ptr<const SurveyCall> call_;
  int parent_ = 0;
  std::vector<int> child_slots_;
  std::shared_ptr<const Totals> own_at_call_;
  std::vector<std::shared_ptr<const Tally>> heard_tallies_;
  std::shared_ptr<const Tally> tally_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_CORE_SURVEY_H_
