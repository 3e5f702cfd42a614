#ifndef ASYSONATA_AGENT_FOLLOW_QUADRATIC_MODEL_H_
#define ASYSONATA_AGENT_FOLLOW_QUADRATIC_MODEL_H_

#include <cstddef>
#include <span>

#include "agent/base/basics.h"

namespace asysonata {

// What one site puts on the counters under `task: follow`, or the mean of that over the members.
// Every field is linear in the sites' terms, so a mean of models is a model of the mean.
//
// The model of f about y is f(y) + g'(x - y) + (x - y)'H(x - y) / 2. Multiplied out it no longer
// names y, so the sites need not expand about the same point.
struct QuadraticModel {
  static QuadraticModel Zero(size_t dimension);
  static size_t FlatSize(size_t dimension);
  static QuadraticModel FromFlat(std::span<const double> flat, size_t dimension);
  Vector Flat() const;  // It begins with the Hessian.

  double ValueAt(const Vector& x) const;
  Vector GradientAt(const Vector& x) const;
  // For each entry of that gradient, the size of the terms that cancel in it.
  Vector MagnitudesAt(const Vector& x) const;
  double Diagonal(size_t parameter) const;

  Vector hessian;     // Packed.
  Vector right_side;  // H y - g.
  Vector point;       // y, whose mean is needed only where the mean of H is not positive definite.
  // The diagonal of H where no row is fitted yet, by which to tell that curvature has faded.
  Vector metric;
  double constant = 0;
  double rows = 0;
  double weight = 0;  // Of the rows.
  // Rises with every change of the site's data.
  double revision = 0;
  // One at a site that knows its model to be out of date, and cannot help that now.
  double doubts = 0;
  // The same for the shape s, if the loss has one: the site's own s, minus the slope h of its
  // score, and h s plus the score.
  double shape = 0;
  double shape_curvature = 0;
  double shape_right_side = 0;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_FOLLOW_QUADRATIC_MODEL_H_
