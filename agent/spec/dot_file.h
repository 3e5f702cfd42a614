#ifndef ASYSONATA_AGENT_SPEC_DOT_FILE_H_
#define ASYSONATA_AGENT_SPEC_DOT_FILE_H_

#include <string_view>

#include "absl/status/status.h"
#include "agent/spec/named_graph.h"

namespace asysonata {

// Reads the first graph in `text` with Graphviz's own parser.
absl::Status ParseDot(std::string_view text, NamedGraph& graph);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SPEC_DOT_FILE_H_
