#ifndef ASYSONATA_AGENT_MODEL_COLUMN_SIZES_H_
#define ASYSONATA_AGENT_MODEL_COLUMN_SIZES_H_

#include "agent/data/design.h"
#include "agent/model/parameter_layout.h"

// The sizes of a site's cells, for the stopping rule. They are rounded up to powers of two, and so
// tell little of any one cell. Each has one entry a parameter.
namespace asysonata {

// The same for a feature's parameter in every class, and then for the intercepts.
Vector ForEachParameter(const Vector& by_feature, double of_intercept,
                        const ParameterLayout& layout);

// See Totals::reach.
Vector ReachOf(const Design& design, const ParameterLayout& layout);

// The same for secure sums, as a sum over the rows: no cell's square is more than that of them all.
Vector PooledReachOf(const Design& design, const ParameterLayout& layout);

// See Totals::bulk. It is empty unless some row has `least_far_cells` or more.
Vector BulkOf(const Design& design, const ParameterLayout& layout, int least_far_cells);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_MODEL_COLUMN_SIZES_H_
