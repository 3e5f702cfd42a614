#ifndef ASYSONATA_TESTS_UNIT_SOLVER_BOWL_OBJECTIVE_H_
#define ASYSONATA_TESTS_UNIT_SOLVER_BOWL_OBJECTIVE_H_

#include <cmath>
#include <utility>

#include "agent/base/basics.h"
#include "asysonata/objective.h"

namespace asysonata {

// The sum of scale * (cosh(x - centre) - 1) over the variables. Where sites have the same scales,
// their sum is least at log(sum of e^centre / sum of e^-centre) / 2.
class BowlObjective : public Objective {
 public:
  BowlObjective(Vector centre, Vector scales, Vector start)
      : centre_(std::move(centre)), scales_(std::move(scales)), start_(std::move(start)) {}

  int dimension() const override { return static_cast<int>(centre_.size()); }
  Vector Start() const override { return start_; }

  absl::StatusOr<double> Evaluate(std::span<const double> x, std::span<double> gradient) override {
    double value = 0;
    for (size_t j = 0; j < x.size(); ++j) {
      value += 2 * scales_[j] * std::pow(std::sinh((x[j] - centre_[j]) / 2), 2);
      gradient[j] = scales_[j] * std::sinh(x[j] - centre_[j]);
    }
    return value;
  }

  const Vector& centre() const { return centre_; }

 private:
  Vector centre_;
  Vector scales_;
  Vector start_;
};

}  // namespace asysonata

#endif  // ASYSONATA_TESTS_UNIT_SOLVER_BOWL_OBJECTIVE_H_
