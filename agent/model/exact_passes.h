#ifndef ASYSONATA_AGENT_MODEL_EXACT_PASSES_H_
#define ASYSONATA_AGENT_MODEL_EXACT_PASSES_H_

#include "agent/data/design.h"
#include "agent/optim/exact_sums.h"
#include "agent/protocol/message.h"
#include "agent/spec/spec.h"

// One site's answers to exact requests, for the convex losses.
namespace asysonata {

// For ExactRequest::Kind::kNewton. Also sets the value and the magnitude in `totals`.
ExactSums NewtonPass(const ModelSpec& model, const Design& design, const ExactRequest& request,
                     Totals& totals);

// For the other kinds.
ExactSums DirectionPass(const ModelSpec& model, const Design& design, const ExactRequest& request);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_MODEL_EXACT_PASSES_H_
