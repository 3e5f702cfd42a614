#ifndef ASYSONATA_AGENT_MODEL_MEAN_PROBLEM_H_
#define ASYSONATA_AGENT_MODEL_MEAN_PROBLEM_H_

#include "agent/data/design.h"
#include "agent/optim/local_problem.h"

namespace asysonata {

// Half the sum of the squared distances from x to the rows, up to a constant. The pooled mean
// minimises the sum of these, and the site's own mean is all that it needs of the rows.
class MeanProblem : public LocalProblem {
 public:
  explicit MeanProblem(const Design& design);

  uint64_t rows() const override { return rows_; }
  double GradientCost() const override { return traits_.dimension; }
  Vector Start() const override { return mean_; }
  ExtendedVector OpeningTerm() override { return ExtendedVector::From(sums_); }
  absl::Status Evaluate(const Vector& x, bool with_curvature, Totals& totals) override;

 private:
  uint64_t rows_;
  Vector mean_;
  Vector sums_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_MODEL_MEAN_PROBLEM_H_
