#include "agent/solvers/gradient_source.h"

#include <utility>

#include "agent/base/status_macros.h"
#include "agent/base/vectors.h"
#include "agent/optim/packed_matrix.h"

namespace asysonata {
namespace {

// Below this many multiplications a pass costs less than sending the step's messages.
constexpr double kCheapGradient = 30'000;
constexpr int kStepsBetweenPasses = 6;

}  // namespace

void GradientSource::UseModel(const Vector& best_point, std::shared_ptr<const Totals> own) {
  const double model_cost = 2 * static_cast<double>(own->curvature.size());
  if (problem_.traits().curvature != Curvature::kConvexHessian ||
      problem_.GradientCost() < kCheapGradient + model_cost) {
    return;
  }
  expansion_point_ = best_point;
  at_expansion_point_.gradient = own->gradient;
  hessian_holder_ = std::move(own);
  modelled_steps_ = 0;
}

absl::StatusOr<const Vector*> GradientSource::At(const Vector& x) {
  if (hessian_holder_ && (problem_.traits().quadratic || modelled_steps_++ < kStepsBetweenPasses)) {
    modelled_ = MultiplyPacked(hessian_holder_->curvature, Difference(x, expansion_point_));
    AddScaled(1, at_expansion_point_.gradient, modelled_);
    return &modelled_;
  }
  RETURN_IF_ERROR(EvaluateChecked(problem_, x, false, at_expansion_point_));
  if (at_expansion_point_.overflow) {
    hessian_holder_ = nullptr;
    return nullptr;
  }
  if (hessian_holder_) expansion_point_ = x;
  modelled_steps_ = 0;
  return &at_expansion_point_.gradient;
}

}  // namespace asysonata
