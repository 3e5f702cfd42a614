#ifndef ASYSONATA_AGENT_SOLVERS_DESCRIBE_SOLVER_H_
#define ASYSONATA_AGENT_SOLVERS_DESCRIBE_SOLVER_H_

#include "agent/protocol/solver.h"
#include "agent/solvers/stage.h"
#include "agent/solvers/stage_runner.h"
#include "agent/solvers/summariser.h"

namespace asysonata {

// The one stage of `task: describe`, of two all-reduces. The first finds the entries that any site
// withholds, and in the second no site adds to those, so that not even the leader has a part of
// one.
class DescribeStage : public Stage {
 public:
  DescribeStage(LocalProblem* problem, const Summariser& summariser)
      : problem_(*problem), summariser_(summariser) {}

  std::string_view name() const override { return "describe"; }
  Move Begin(Handover& handover) override;
  bool Owns(const SumRequest& request) const override { return request.query != nullptr; }
  absl::StatusOr<Totals> TermOf(const SumRequest& request) override;
  absl::StatusOr<Move> Conclude(const SumRequest& request, Totals&& totals,
                                Handover& handover) override;

 private:
  LocalProblem& problem_;
  const Summariser& summariser_;
};

class DescribeSolver : public Solver {
 public:
  DescribeSolver(const SolverSetting& setting, LocalProblem* problem, const Summariser& summariser,
                 const SummationFactory& make_summation = MakeClearSummation)
      : traits_(problem->traits()),
        describe_(problem, summariser),
        stages_(setting.view, {&describe_}, nullptr, make_summation) {}

  absl::Status CheckSizes(const Message& message) const override;
  bool Hear(int slot, const Message& message, bool /*peer_restarted*/) override {
    return stages_.Hear(slot, message);
  }
  Seconds NextWorkAt() const override {
    return stages_.IsOwnTurn() || stages_.HasWork() ? -kNever : kNever;
  }
  absl::StatusOr<WorkDone> Work(Seconds now) override;
  void Fill(Message& message) const override { stages_.Fill(message); }
  Phase phase() const override { return Phase::kCertifying; }
  Vector point() const override { return {}; }

 private:
  const ProblemTraits& traits_;
  DescribeStage describe_;
  StageRunner stages_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SOLVERS_DESCRIBE_SOLVER_H_
