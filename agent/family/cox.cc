// Cox's proportional hazards. An event's term depends on all the rows at risk with it, so the
// partial likelihood is summed in agent/model/partial_likelihood.cc.

#include <cmath>

#include "agent/family/families.h"
#include "agent/family/linear_family.h"

namespace asysonata {
namespace {

class Cox final : public LinearFamily {
 public:
  Cox()
      : LinearFamily({.name = "cox",
                      .aliases = {"coxph", "survival"},
                      .label_kind = LabelKind::kEvent,
                      .label_domain = std::nullopt,
                      .usual_labels = std::nullopt,
                      .link = "",
                      .ratio = "hazard ratio"},
                     {.quadratic = false,
                      .can_recede = true,
                      .separated_below = -kNever,
                      .dispersion = Dispersion::kOne,
                      .canonical = true,
                      .has_shape = false,
                      .steepness = 2}) {}

  bool is_convex() const override { return true; }

  // The hazard is relative to that of a row whose features are all zero.
  Prediction Predict(std::span<const double> margins) const override {
    return {.value = InverseLogLink(margins[0]), .details = {margins[0]}};
  }
  std::vector<std::string> DetailNames(std::span<const std::string>) const override {
    return {"margin"};
  }
  // Risks compare only within a stratum of one site, which new rows need not be.
  std::vector<Score> Scores(const RowMargins&) const override { return {}; }
};

}  // namespace

const Family& CoxFamily() {
  static const Cox family;
  return family;
}

}  // namespace asysonata
