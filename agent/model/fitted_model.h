#ifndef ASYSONATA_AGENT_MODEL_FITTED_MODEL_H_
#define ASYSONATA_AGENT_MODEL_FITTED_MODEL_H_

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "agent/base/basics.h"
#include "agent/data/design.h"
#include "agent/family/families.h"
#include "agent/optim/fit_statistics.h"
#include "agent/spec/spec.h"

namespace asysonata {

// Wald inference for one parameter.
struct Inference {
  double standard_error = 0;
  double statistic = 0;  // t where the dispersion is estimated, else z.
  double p_value = 0;
  double lower = 0;  // The 95 % interval.
  double upper = 0;
};

struct Coefficient {
  std::string name;
  Vector values;                     // One for each of the model's outputs.
  std::vector<Inference> inference;  // Likewise, or empty.
};

// A model in the user's units and names, with all that is needed to report it and to predict.
struct FittedModel {
  const Family& family() const { return FamilyOf(loss, link); }
  size_t outputs() const { return family().Outputs(encoding.classes.size()); }

  Loss loss = Loss::kLeastSquares;
  double l2 = 0;
  // For a user's objective they are named "1", "2", ...
  std::vector<Coefficient> coefficients;
  std::optional<Coefficient> intercept;
  Encoding encoding;
  double objective = 0;
  double gradient_norm = 0;
  // Of the t statistics; zero where they are z.
  uint64_t degrees_of_freedom = 0;
  // Zero where the model has no standard errors, or fits perfectly.
  double deviance = 0;
  double aic = 0;

  std::string link;  // Empty for the loss's default.
  double l1 = 0;
  ErrorSpec errors;
  std::string weights;  // The column, if there is one.
  FitStatistics statistics;
  // Empty, or a row for each parameter: the coefficients in their order and then the intercept,
  // each with all its outputs together. NaN where the data do not determine a parameter.
  std::vector<Vector> covariance;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_MODEL_FITTED_MODEL_H_
