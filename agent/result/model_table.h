#ifndef ASYSONATA_AGENT_RESULT_MODEL_TABLE_H_
#define ASYSONATA_AGENT_RESULT_MODEL_TABLE_H_

#include <vector>

#include "agent/model/fitted_model.h"
#include "agent/result/result_table.h"

namespace asysonata {

// The coefficients, without the intercept. Of more than `most`, only the largest quarter of that.
std::vector<const Coefficient*> ChooseTerms(const FittedModel& model, size_t most);

// The estimates and ratios of those terms, with a note if some are left out.
ResultTable TabulateModel(const FittedModel& model, size_t most_rows);

// exp(log_ratio), to the four significant digits that a paper might print.
std::string RatioFigure(double log_ratio);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_RESULT_MODEL_TABLE_H_
