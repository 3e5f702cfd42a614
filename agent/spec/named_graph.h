#ifndef ASYSONATA_AGENT_SPEC_NAMED_GRAPH_H_
#define ASYSONATA_AGENT_SPEC_NAMED_GRAPH_H_

#include <map>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"

namespace asysonata {

// A graph as it was written, before its nodes are matched with agents.
class NamedGraph {
 public:
  struct Node {
    std::string name;
    std::string label;  // What a drawing would show, if anything.
    int line = 0;       // Where it first appears, if known.
  };

  // The node's position in order of appearance; it is added if new.
  absl::StatusOr<int> AddNode(Node node);
  // Loops and repeats are dropped, but a repeat with another weight is refused.
  absl::Status AddEdge(int from, int to, bool both_ways, double weight = 1);
  // "a -> b", "a <- b", "a <-> b", "a -- b" or a chain of them.
  absl::Status AddArrows(std::string_view text, int line, double weight = 1);

  // For an edge that has an arrowhead in a DOT `graph`, whose edges otherwise go both ways.
  void NoteArrowhead(int from, int to) { against_arrows_.emplace_back(to, from); }
  // The edges that going both ways there would add.
  const std::vector<std::pair<int, int>>& against_arrows() const { return against_arrows_; }

  const std::vector<Node>& nodes() const { return nodes_; }
  const std::map<std::pair<int, int>, double>& weights() const { return weights_; }

 private:
  std::vector<Node> nodes_;
  std::map<std::string, int> positions_;
  std::map<std::pair<int, int>, double> weights_;
  std::vector<std::pair<int, int>> against_arrows_;
};

bool HasArrow(std::string_view text);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SPEC_NAMED_GRAPH_H_
