#ifndef ASYSONATA_AGENT_DATA_DOT_COLUMNS_H_
#define ASYSONATA_AGENT_DATA_DOT_COLUMNS_H_

#include <string>
#include <vector>

#include "agent/formula/formula.h"
#include "agent/spec/spec.h"

namespace asysonata {

// Those of `names` that `.` stands for: all but the left side's columns, the ignored ones, the
// weights and the clusters. `names` are a file's.
std::vector<std::string> DotColumns(const Spec& spec, const Formula& formula,
                                    std::vector<std::string> names);

// The same from the names of a model frame's columns, and so without any that is in no term.
std::vector<std::string> DotColumnsOfFrame(const Spec& spec, const Formula& formula,
                                           std::vector<std::string> names);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_DOT_COLUMNS_H_
