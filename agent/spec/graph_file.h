#ifndef ASYSONATA_AGENT_SPEC_GRAPH_FILE_H_
#define ASYSONATA_AGENT_SPEC_GRAPH_FILE_H_

#include <filesystem>
#include <string_view>

#include "absl/status/statusor.h"
#include "agent/spec/named_graph.h"

namespace asysonata {

// Reads DOT, GraphML or an edge list, telling them apart by content; `path` names it in errors.
// Weights in a file are ignored: they usually mean a length, a cost or a hint for the layout.
absl::StatusOr<NamedGraph> ParseGraphFile(std::string_view bytes,
                                          const std::filesystem::path& path);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SPEC_GRAPH_FILE_H_
