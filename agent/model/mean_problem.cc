#include "agent/model/mean_problem.h"

#include <algorithm>

#include "agent/base/vectors.h"

namespace asysonata {

MeanProblem::MeanProblem(const Design& design) : rows_(design.rows) {
  traits_ = {.dimension = design.features, .coefficients = design.features};
  passes_ = 1;
  std::vector<long double> sums(design.features, 0);
  if (const auto* sparse = std::get_if<SparseRows>(&design.matrix)) {
    for (size_t k = 0; k < sparse->values.size(); ++k)
      sums[sparse->indices[k]] += sparse->values[k];
  } else {
    const double* value = std::get<DenseRows>(design.matrix).values.data();
    for (int64_t row = 0; row < design.rows; ++row) {
      for (long double& sum : sums) sum += *value++;
    }
  }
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
