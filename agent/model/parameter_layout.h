#ifndef ASYSONATA_AGENT_MODEL_PARAMETER_LAYOUT_H_
#define ASYSONATA_AGENT_MODEL_PARAMETER_LAYOUT_H_

#include <cstddef>

#include "agent/data/design.h"
#include "agent/spec/spec.h"

namespace asysonata {

// Where a linear model's parameters lie in x: each output's coefficients, then the intercepts.
struct ParameterLayout {
  ParameterLayout(const ModelSpec& model, size_t feature_count, size_t classes)
      : features(feature_count),
        outputs(FamilyOf(model.loss).Outputs(classes)),
        has_intercept(model.intercept) {}
  ParameterLayout(const ModelSpec& model, const Design& design)
      : ParameterLayout(model, design.features, design.encoding.classes.size()) {}

  size_t coefficients() const { return outputs * features; }
  size_t size() const { return coefficients() + (has_intercept ? outputs : 0); }
  // Feature number `features` is the intercept.
  size_t terms() const { return features + (has_intercept ? 1 : 0); }
  size_t IndexOf(size_t output, size_t term) const {
    return term < features ? output * features + term : coefficients() + output;
  }

  size_t features;
  size_t outputs;  // The margins that a row has.
  bool has_intercept;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_MODEL_PARAMETER_LAYOUT_H_
