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

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_RESULT_FIT_SUMMARY_H_
