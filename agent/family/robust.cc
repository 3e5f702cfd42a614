// The paper's robust classifier: the loss V(y m) of a margin m and a label y of 1 or -1, where
// V(r) = r^3/4 - 3r/4 + 1/2 on [-1, 1], and V is constant outside. It is not convex.

#include <algorithm>
#include <cmath>

#include "agent/family/families.h"
#include "agent/family/links.h"
#include "agent/family/row_family.h"

namespace asysonata {
namespace {

// At zero a far-out row is where the loss is steepest, and it would end on the edge of the flat
// part, with its coefficient next to nothing. This start makes it flat, on its wrong side, so that
// the other rows decide and meet no barrier. The sizes differ, so that neither two cells of one row
// nor two sites' starts cancel.
Vector StartPastFarCells(const StartData& data) {
  Vector start(data.parameters, 0.0);
  if (data.bulk.empty()) return start;
  const Vector gradient = data.gradient_at_origin();
  for (size_t j = 0; j < start.size(); ++j) {
    if (data.bulk[j] == 0) continue;
    const double usual_cell = std::sqrt(data.bulk[j] / data.rows);
    start[j] = (gradient[j] > 0 ? 1 : -0.7) / (usual_cell * (2 + std::sin(j)));
  }
  return start;
}

class Robust final : public RowFamily {
 public:
  Robust()
      : RowFamily({.name = "robust",
                   .aliases = {},
                   .label_kind = LabelKind::kTwoClasses,
                   .label_domain = std::nullopt,
                   .usual_labels = std::nullopt,
                   .link = "",
                   .ratio = ""},
                  {.quadratic = false,
                   .can_recede = false,
                   .separated_below = -kNever,
                   .dispersion = Dispersion::kUndefined,
                   .canonical = false,
                   .has_shape = false,
                   .steepness = 1}) {}

  const ConvexFamily* AsConvexFamily() const override { return nullptr; }

  // The second derivative, 3r/2, changes sign and vanishes at the origin, so the stand-in is the
  // bound on it, and a little where V is flat. Far out that fades too, or one huge cell would hold
  // its coefficient still for ever.
  LossSum SumLoss(const Kernels&, const LossBlock& block) const override {
    constexpr double kFarMargin = 100;
    LossSum sum;
    for (size_t r = 0; r < block.rows; ++r) {
      const double fit = std::clamp(block.targets[r] * block.margins[r], -1.0, 1.0);
      sum.value += (1 - fit) * (1 - fit) * (2 + fit) / 4;
      block.slopes[r] = block.targets[r] * 0.75 * (fit * fit - 1);
      const double nearness = kFarMargin / std::max(std::abs(block.margins[r]), kFarMargin);
      block.curvatures[r] =
          std::abs(fit) < 1 ? 1.5 : 0.03 * (nearness * nearness) * (nearness * nearness);
    }
    sum.magnitude = sum.value;
    return sum;
  }

  const double* SecondDerivatives(const LossBlock& block, size_t, size_t) const override {
    return block.curvatures;
  }

  // Without a penalty nothing would bring a coefficient back from a start that does not suit it.
  StartRule ChooseStart(const StartConditions& conditions) const override {
    return conditions.all_current && conditions.penalised ? StartPastFarCells : nullptr;
  }

  // Where the loss is flat it is 0 or 1, so the rows' losses then sum to a whole number.
  std::vector<std::string> WarningsOfFit(double summed_objective, bool penalised) const override {
    const bool is_whole = std::abs(summed_objective - std::round(summed_objective)) < 1e-6;
    if (penalised || !is_whole) return {};
    return {
        "every row lies where the robust loss is flat, so the coefficients are one choice among "
        "many, and another run may give others; set model.l2 above 0, such as 1e-4"};
  }

  Prediction Predict(std::span<const double> margins) const override {
    return {.value = static_cast<double>(LikeliestClass(margins)), .details = {margins[0]}};
  }

  std::vector<std::string> DetailNames(std::span<const std::string>) const override {
    return {"margin"};
  }

  std::vector<Score> Scores(const RowMargins& rows) const override {
    return {Accuracy(rows), AreaUnderCurve(rows)};
  }
};

}  // namespace

const Family& RobustFamily() {
  static const Robust family;
  return family;
}

}  // namespace asysonata
