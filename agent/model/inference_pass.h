#ifndef ASYSONATA_AGENT_MODEL_INFERENCE_PASS_H_
#define ASYSONATA_AGENT_MODEL_INFERENCE_PASS_H_

#include <array>

#include "agent/data/design.h"
#include "agent/family/convex_family.h"
#include "agent/model/parameter_layout.h"
#include "agent/optim/query.h"

namespace asysonata {

// One site's answers to the queries that follow a fit. They work in extended precision on the rows
// as they were read, so that they suit any model that a refinement can settle.

struct FittedRows {
  const Design& design;
  const ConvexFamily& family;
  const ParameterLayout& layout;
  double shape;
};

// For Query::Kind::kInference, with the NullSums left at zero.
ExtendedVector InferencePass(const FittedRows& fitted, const ErrorSpec& errors,
                             const Vector& point);

// For a model with one margin.
std::array<double, kNullSums> NullPass(const FittedRows& fitted, double intercept);

Vector ShapeScores(const FittedRows& fitted, const Query& query);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_MODEL_INFERENCE_PASS_H_
