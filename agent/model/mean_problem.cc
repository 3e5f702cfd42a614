#include "agent/model/mean_problem.h"

#include <algorithm>

#include "agent/base/vectors.h"
#include "agent/model/design_parts.h"

namespace asysonata {

MeanProblem::MeanProblem(const Design& design) : rows_(design.rows) {
  traits_ = {.dimension = design.features, .coefficients = design.features};
  passes_ = 1;
  std::vector<long double> sums(design.features, 0);
  ForEachCell(design, [&](size_t feature, double cell) { sums[feature] += cell; });
  for (const long double sum : sums) {
    mean_.push_back(sum / std::max<uint64_t>(rows_, 1));
    sums_.push_back(sum);
  }
}

absl::Status MeanProblem::Evaluate(const Vector& x, bool /*with_curvature*/, Totals& totals) {
  totals = {.gradient = Difference(x, mean_)};
  totals.value = static_cast<double>(rows_) * Dot(totals.gradient, totals.gradient) / 2;
  Scale(static_cast<double>(rows_), totals.gradient);
  return absl::OkStatus();
}

}  // namespace asysonata
