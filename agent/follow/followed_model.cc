#include "agent/follow/followed_model.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_cat.h"
#include "agent/base/vectors.h"

namespace asysonata {

FollowedModel DescribeTarget(const NewtonTarget& target, const LocalProblem& problem,
                             bool is_last) {
  const QuadraticModel& mean = target.mean();
  const double agents = target.agents();
  if (!problem.traits().may_drift && agents * mean.rows < 0.5)
    return {.obstacle = "no site has a row"};
  const double divisor = mean.weight > 0 ? mean.weight : 1 / agents;
  Verdict model{
      .outcome = Outcome::kTracking,
      .rows = static_cast<uint64_t>(std::clamp(std::round(agents * mean.rows), 0.0, 0x1p53)),
      .objective = mean.ValueAt(target.x()) / divisor,
      .gradient_norm = Norm(problem.GradientToUser(mean.GradientAt(target.x()))) / divisor,
      .point = problem.Normalised(problem.ToUser(target.x()))};
  if (problem.traits().has_shape) model.statistics.theta = std::exp(target.shape());

  FollowedModel shown;
  const std::string suspects = TermNames(problem, target.suspects());
  const bool has_doubts = agents * mean.doubts >= 0.5;
  const bool is_usable = target.flaw() != NewtonTarget::Flaw::kLost && AllFinite(model.point) &&
                         std::isfinite(model.objective + model.gradient_norm);
  if (!is_usable) {
    if (is_last)
      shown.obstacle =
          "rounding hides the optimum; correct any far-out cells, or rescale the columns";
  } else if (target.flaw() == NewtonTarget::Flaw::kRunaway) {
    shown.obstacle = absl::StrCat(
        "the rows give no finite value for ", suspects,
        ", as when a level has one class alone; more rows, or a greater model.l2, would");
  } else if (target.flaw() == NewtonTarget::Flaw::kUnresolved) {
    shown.obstacle = absl::StrCat("rounding hides the optimum along ", suspects,
                                  "; drop one of these columns, or raise model.l2");
  } else if (target.is_imprecise()) {
    shown.obstacle = absl::StrCat(suspects,
                                  " are so nearly collinear that fewer than six digits of theirs "
                                  "stand; drop or centre one of these columns, or raise model.l2");
  } else if (has_doubts && is_last && !problem.traits().may_drift) {
    shown.obstacle = "some site cannot keep its term up to date, and the result there says why";
  } else if (!suspects.empty()) {
    model.warnings.push_back(
        absl::StrCat("constant, duplicated or collinear columns leave ", suspects,
                     " undetermined, to within rounding; this is the answer of least norm"));
  }
  shown.is_sound = is_usable && !has_doubts && shown.obstacle.empty();
  if (is_usable) shown.model = std::make_shared<Verdict>(std::move(model));
  return shown;
}

}  // namespace asysonata
