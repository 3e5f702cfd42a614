#ifndef ASYSONATA_LAUNCHER_GRAPH_VIEW_H_
#define ASYSONATA_LAUNCHER_GRAPH_VIEW_H_

#include <string>
#include <vector>

#include "agent/spec/spec.h"

namespace asysonata {

// What `check` says of a job's graph: its shape, the link delays that the job should take on it,
// and the named graphs on which it would take fewer.
struct GraphReport {
  std::vector<std::string> lines;
  std::string warning;  // Empty unless the graph is slow.
};

GraphReport ReportOnGraph(const Spec& spec);

}  // namespace asysonata

#endif  // ASYSONATA_LAUNCHER_GRAPH_VIEW_H_
