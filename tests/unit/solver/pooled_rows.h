#ifndef ASYSONATA_TESTS_UNIT_SOLVER_POOLED_ROWS_H_
#define ASYSONATA_TESTS_UNIT_SOLVER_POOLED_ROWS_H_

#include <optional>
#include <vector>

#include "agent/base/basics.h"
#include "agent/spec/spec.h"

namespace asysonata {

// All sites' rows in one place, and Newton's method on them in 113-bit floating point. It shares
// no code with the product.
struct PooledRows {
  struct Optimum {
    // As the product orders them: each class's coefficients, and then the intercepts.
    Vector point;
    // The standard errors, or the like scale from the curvature.
    Vector scales;
  };

  // Softmax with an L1 penalty needs a ridge too.
  //
  // The objective is convex, so wherever Newton's method comes to rest is the optimum, and a good
  // `start`, which may be empty, only saves time. Nothing if it does not come to rest.
  std::optional<Optimum> Solve(const Vector& start) const;

  // Adds a row of `other`, with all that it carries.
  void Append(const PooledRows& other, size_t row);
  // The same model and roles, with no rows.
  PooledRows Emptied() const;

  double weight(size_t row) const { return has_weights ? weights[row] : 1; }
  int features() const { return rows.empty() ? 0 : static_cast<int>(rows.front().size()); }
  int outputs() const { return model.loss == Loss::kSoftmax ? classes : 1; }

  ModelSpec model;
  int classes = 2;
  std::vector<Vector> rows;
  // -1 or 1 for the logistic loss, the class's position for softmax, and 1 for an event.
  Vector targets;
  bool has_weights = false;
  bool has_offsets = false;
  Vector weights;
  Vector offsets;
  // For Cox; `starts` may be empty. No stratum is shared by two sites.
  Vector starts;
  Vector stops;
  std::vector<int> strata;
};

// The largest error of a parameter, over the larger of its size and its scale.
double WorstError(const Vector& point, const PooledRows::Optimum& optimum);

// The parameters that an L1 penalty holds at zero, and that are not exactly zero in `point`.
std::vector<size_t> InexactZeros(const Vector& point, const PooledRows::Optimum& optimum);

}  // namespace asysonata

#endif  // ASYSONATA_TESTS_UNIT_SOLVER_POOLED_ROWS_H_
