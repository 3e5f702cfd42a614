#ifndef ASYSONATA_AGENT_MODEL_EXACT_PASSES_H_
#define ASYSONATA_AGENT_MODEL_EXACT_PASSES_H_

#include "agent/data/design.h"
#include "agent/family/convex_family.h"
#include "agent/model/parameter_layout.h"
#include "agent/optim/exact_sums.h"
#include "agent/optim/penalty.h"

// One site's answers to exact requests: the data term and the gauge, with no penalty.
namespace asysonata {

// For ExactRequest::Kind::kNewton.
NewtonTerms NewtonPass(const Design& design, const ConvexFamily& family,
                       const ParameterLayout& layout, const ExactRequest& request, double shape);

struct DirectionTerms {
  ExactSums sums;
  // The least weight that a row was given in the Gram matrix, and at most 1.
  double least_weight = 1;
};

// For the other kinds.
DirectionTerms DirectionPass(const Design& design, const ConvexFamily& family,
                             const ParameterLayout& layout, const ExactRequest& request);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_MODEL_EXACT_PASSES_H_
