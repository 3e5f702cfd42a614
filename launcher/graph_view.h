#ifndef ASYSONATA_LAUNCHER_GRAPH_VIEW_H_
#define ASYSONATA_LAUNCHER_GRAPH_VIEW_H_

#include <string>
#include <vector>

#include "agent/graph/mixing.h"
#include "agent/model/parameter_layout.h"
#include "agent/spec/spec.h"

namespace asysonata {

// What `check` says of a job's graph.
class GraphView {
 public:
  // `graph` must outlive this.
  explicit GraphView(const Digraph& graph);

  // Its size, and how fast it mixes.
  std::vector<std::string> ShapeLines() const;
  // Empty unless the graph is slow.
  std::string Warning() const;

  // The link delays that the job should take, and the named graphs on which it would take fewer.
  // `layout` is the model's as far as it is known, and may have no features.
  std::vector<std::string> ForecastLines(const Spec& spec, const ParameterLayout& layout) const;

 private:
  const Digraph& graph_;
  Mixing mixing_;
  Mixing exponential_;
};

}  // namespace asysonata

#endif  // ASYSONATA_LAUNCHER_GRAPH_VIEW_H_
