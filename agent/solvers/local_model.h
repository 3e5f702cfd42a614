#ifndef ASYSONATA_AGENT_SOLVERS_LOCAL_MODEL_H_
#define ASYSONATA_AGENT_SOLVERS_LOCAL_MODEL_H_

#include <cstddef>
#include <span>

#include "absl/status/statusor.h"
#include "agent/optim/local_problem.h"
#include "agent/optim/packed_matrix.h"

namespace asysonata {

// A quadratic model as one vector, so that a weighted sum of models is one of vectors: the packed
// Hessian H, then H x - g for the gradient g at x, then Totals::reach, and last the weight.
class ModelLayout {
 public:
  explicit ModelLayout(size_t dimension) : dimension_(dimension) {}

  size_t size() const { return PackedSize(dimension_) + 2 * dimension_ + 1; }
  std::span<const double> Hessian(std::span<const double> model) const {
    return model.first(PackedSize(dimension_));
  }
  std::span<const double> RightSide(std::span<const double> model) const {
    return model.subspan(PackedSize(dimension_), dimension_);
  }

  // A bound on how far any margin of the model's rows changes between two points; for a mean of
  // models, about that.
  double LargestMove(std::span<const double> model, const Vector& from, const Vector& to) const;

 private:
  size_t dimension_;
};

// The second-order Taylor model of one agent's f_i. Any point will do to expand about, since the
// model is exact there; agents need not use the same one.
class LocalModel {
 public:
  explicit LocalModel(LocalProblem* problem) : problem_(*problem) {}

  // Expands about `target`, or about a point on the way there if the loss rises too steeply.
  // Returns false, and keeps the last model, if no point serves.
  absl::StatusOr<bool> MoveTowards(const Vector& target);

  // These are empty before the first move.
  const Vector& point() const { return point_; }
  const Vector& terms() const { return terms_; }  // See ModelLayout.

 private:
  // How many times as far as the model foretold f_i has risen above its tangent.
  double Overshoot(const Vector& point, const Totals& there) const;

  LocalProblem& problem_;
  Vector point_;
  Totals at_point_;
  Vector terms_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SOLVERS_LOCAL_MODEL_H_
