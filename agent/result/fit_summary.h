#ifndef ASYSONATA_AGENT_RESULT_FIT_SUMMARY_H_
#define ASYSONATA_AGENT_RESULT_FIT_SUMMARY_H_

#include <string>
#include <vector>

#include "agent/result/result.h"

namespace asysonata {

struct FitStatistic {
  std::string key;    // In result.json.
  std::string title;  // For people.
  double value = 0;
};

// What follows from the objective of a converged fit with standard errors, as R's glm reports it.
std::vector<FitStatistic> SummariseFit(const Result& result);

// The loss is a sum of squares, so that its deviance goes by that name.
bool IsSumOfSquares(const FittedModel& model);

// Whether any parameter has a standard error.
bool HasInference(const FittedModel& model);

// Null if the data do not determine that output of the term, or the model has no standard errors.
const Inference* InferenceOf(const Coefficient& term, size_t output);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_RESULT_FIT_SUMMARY_H_
