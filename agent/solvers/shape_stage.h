#ifndef ASYSONATA_AGENT_SOLVERS_SHAPE_STAGE_H_
#define ASYSONATA_AGENT_SOLVERS_SHAPE_STAGE_H_

#include <cmath>

#include "agent/optim/root_search.h"
#include "agent/solvers/follow_up_stage.h"

namespace asysonata {

// The shape is log theta. At the greatest, the model is Poisson's to all digits that are promised.
inline const double kLeastShape = std::log(1e-10);
inline const double kGreatestShape = std::log(1e12);
// The score's slope comes from a second score this far away.
inline constexpr double kShapeNudge = 1e-5;

// Estimates the negative binomial's theta as R's glm.nb does: it finds the likeliest at the fitted
// means, and has the fit done again with that, until neither changes. The two are orthogonal in the
// expected information, so a few turns are enough.
class ShapeStage : public FollowUpStage {
 public:
  ShapeStage(const SolverSetting& setting, LocalProblem* problem)
      : FollowUpStage(setting, problem) {}

  std::string_view name() const override { return "shape"; }
  bool Owns(const SumRequest& request) const override;

 private:
  Plan First(const OuterState& outer, Stop& stop) override;
  Plan Next(const Query& query, const Totals& answer, const OuterState& outer, Stop& stop) override;

  Query Ask(const Stop& stop) const;

  RootSearch search_{0, 0};
  int trials_ = 0;  // In this turn.
  int turns_ = 0;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SOLVERS_SHAPE_STAGE_H_
