#ifndef ASYSONATA_LAUNCHER_GRAPH_VIEW_H_
#define ASYSONATA_LAUNCHER_GRAPH_VIEW_H_

#include <cstdint>
#include <string>
#include <vector>

#include "agent/spec/spec.h"

namespace asysonata {

// What `check` says of a job's graph: its shape, and how fast it mixes.
struct GraphReport {
  std::vector<std::string> lines;
  std::string warning;  // Empty unless the graph is slow.
};

GraphReport ReportOnGraph(const Digraph& graph);

// The link delays that the job should take, and the named graphs on which it would take fewer.
// `parameters` are those of the model as far as they are known, and may be zero.
std::vector<std::string> ForecastLines(const Spec& spec, int64_t parameters);

}  // namespace asysonata

#endif  // ASYSONATA_LAUNCHER_GRAPH_VIEW_H_
