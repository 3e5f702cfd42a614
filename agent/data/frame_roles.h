#ifndef ASYSONATA_AGENT_DATA_FRAME_ROLES_H_
#define ASYSONATA_AGENT_DATA_FRAME_ROLES_H_

#include <vector>

#include "absl/status/status.h"
#include "agent/data/design.h"
#include "agent/data/row_evaluator.h"
#include "agent/data/table.h"
#include "agent/formula/formula.h"
#include "agent/spec/spec.h"

// What the rows of a model frame carry besides variables. `evaluator` reads the table from which
// `frame` is being made.
namespace asysonata {

// Refuses negative weights and counts, and drops the rows of no weight or with no trials, which R
// does not count either. `response` is null without a formula.
absl::Status DropWeightlessRows(const DataSpec& data, const Response* response, Table& table);

absl::Status AddWeightsAndClusters(const Spec& spec, const Table& table, RowEvaluator& evaluator,
                                   Table& frame);
absl::Status AddOffsets(const std::vector<Expression>& offsets, RowEvaluator& evaluator,
                        Table& frame);
absl::Status AddStrata(const std::vector<Expression>& strata, RowEvaluator& evaluator,
                       Table& frame);
absl::Status AddTimes(const Response& response, RowEvaluator& evaluator, Table& frame);
// The successes become the label.
absl::Status AddCounts(const Response& response, RowEvaluator& evaluator, Table& frame);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_FRAME_ROLES_H_
