#include "agent/spec/named_graph.h"

#include <array>

#include "agent/base/limits.h"
#include "agent/base/status_macros.h"
#include "agent/base/text.h"
#include "agent/spec/refusal.h"
#include "agent/spec/spec_limits.h"

namespace asysonata {
namespace {

struct ArrowSign {
  std::string_view text;
  bool forward = false;
  bool backward = false;
};

// "--" needs its spaces, since an id may hold two hyphens.
constexpr std::array<ArrowSign, 5> kArrowSigns = {{{"<->", true, true},
                                                   {"-->", true, false},
                                                   {"->", true, false},
                                                   {"<-", false, true},
                                                   {" -- ", true, true}}};

// The first arrow and the text before it. With no arrow, all the text and an empty sign.
std::pair<std::string_view, ArrowSign> UpToArrow(std::string_view text) {
  for (size_t at = 0; at < text.size(); ++at) {
    for (const ArrowSign& sign : kArrowSigns) {
      if (text.substr(at).starts_with(sign.text)) return {text.substr(0, at), sign};
    }
  }
  return {text, {}};
}

}  // namespace

bool HasArrow(std::string_view text) { return !UpToArrow(text).second.text.empty(); }

absl::StatusOr<int> NamedGraph::AddNode(Node node) {
  const auto [entry, added] = positions_.emplace(node.name, nodes_.size());
  if (added) nodes_.push_back(std::move(node));
  if (nodes_.size() <= kMaxAgents) return entry->second;
  return Refusal("the graph has too many nodes; the limit is ", kMaxAgents, " agents");
}

absl::Status NamedGraph::AddEdge(int from, int to, bool both_ways, double weight) {
  if (from == to) return absl::OkStatus();
  if (weights_.emplace(std::pair(from, to), weight).first->second != weight) {
    return Refusal("the edge from ", Quoted(nodes_[from].name), " to ", Quoted(nodes_[to].name),
                   " is given twice, with different weights");
  }
  if (weights_.size() > kMaxEdges) {
    return Refusal("the graph has too many edges; the limit is ", kMaxEdges);
  }
  return both_ways ? AddEdge(to, from, false, weight) : absl::OkStatus();
}

absl::Status NamedGraph::AddArrows(std::string_view text, int line, double weight) {
  const auto malformed = [text] {
    return Refusal(Quoted(text), " is not an edge; write `a -> b` or `a <-> b`");
  };
  if (!HasArrow(text)) return malformed();
  int previous = 0;
  ArrowSign arrow;
  do {
    const auto [before, next_arrow] = UpToArrow(text);
    const std::string name(TrimPadding(before));
    if (name.empty()) return malformed();
    ASSIGN_OR_RETURN(const int node, AddNode({.name = name, .line = line}));
    if (arrow.forward) RETURN_IF_ERROR(AddEdge(previous, node, false, weight));
    if (arrow.backward) RETURN_IF_ERROR(AddEdge(node, previous, false, weight));
    previous = node;
    arrow = next_arrow;
    text.remove_prefix(before.size() + arrow.text.size());
  } while (!arrow.text.empty());
  return absl::OkStatus();
}

}  // namespace asysonata
