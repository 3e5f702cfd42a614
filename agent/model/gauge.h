#ifndef ASYSONATA_AGENT_MODEL_GAUGE_H_
#define ASYSONATA_AGENT_MODEL_GAUGE_H_

#include "agent/base/basics.h"
#include "agent/data/design.h"
#include "agent/family/kernels.h"
#include "agent/model/parameter_layout.h"
#include "agent/optim/extended.h"
#include "agent/optim/local_problem.h"
#include "agent/optim/penalty.h"

// A model with one margin a class is blind to adding one number to a term's parameter in every
// class. The gauge removes that freedom: for each term, whose parameters sum to s, it adds
// weight * s^2 / 2, which is zero at the optimum that users are promised. With one output there are
// no weights, and these functions change nothing.
namespace asysonata {

// One for each term, a little below the scale of its curvature. Takes a pass over the rows.
Vector GaugeWeights(const Kernels& kernels, const Design& design, const ParameterLayout& layout);

// Adds to the value, the gradient, and the curvature, which is packed, a diagonal or empty.
void AddGauge(const ParameterLayout& layout, const Vector& weights, const Vector& x,
              Totals& totals);

// In extended precision the weights come from the diagonal of the packed matrix. This adds their
// curvature to it, and returns them.
Vector FixGauge(const ParameterLayout& layout, ExtendedVector& packed);
void AddGaugeGradient(const ParameterLayout& layout, const Vector& weights,
                      const ExtendedVector& point, ExtendedVector& gradient);

// The gauge or the penalty holds the sums near zero; this removes what is left, from one term on.
Vector WithZeroSums(const ParameterLayout& layout, size_t first_term, Vector x);

// Under an L1 penalty, each feature's coefficients are shifted to where the penalty is least
// instead. Without a ridge that is their median, as in glmnet.
Vector WithLeastPenalty(const ParameterLayout& layout, const PenaltyWeights& penalty, Vector x);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_MODEL_GAUGE_H_
