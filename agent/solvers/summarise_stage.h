#ifndef ASYSONATA_AGENT_SOLVERS_SUMMARISE_STAGE_H_
#define ASYSONATA_AGENT_SOLVERS_SUMMARISE_STAGE_H_

#include "agent/solvers/stage.h"
#include "agent/solvers/summariser.h"

namespace asysonata {

// The last stage of a fit: inference and the verdict, once all the sums are taken.
class SummariseStage : public Stage {
 public:
  SummariseStage(const Summariser& summariser, const LocalProblem& problem,
                 const SolverOptions& options)
      : summariser_(summariser), problem_(problem), options_(options) {}

  std::string_view name() const override { return "summarise"; }

  Move Begin(Handover& handover) override {
    if (!handover.stop) return NextStage{};
    return Of(*handover.stop, *handover.outer);
  }

  Verdict Of(const Stop& stop, const OuterState& outer) const {
    return summariser_.OfFit(stop, outer, problem_, options_);
  }

 private:
  const Summariser& summariser_;
  const LocalProblem& problem_;
  const SolverOptions& options_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SOLVERS_SUMMARISE_STAGE_H_
