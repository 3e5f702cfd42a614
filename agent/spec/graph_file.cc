#include "agent/spec/graph_file.h"

#include <algorithm>
#include <pugixml.hpp>
#include <set>
#include <string>
#include <vector>

#include "absl/strings/str_split.h"
#include "agent/base/status_macros.h"
#include "agent/base/text.h"
#include "agent/spec/block_reader.h"
#include "agent/spec/dot_file.h"
#include "agent/spec/refusal.h"
#include "agent/spec/text_decoder.h"

namespace asysonata {
namespace {

std::string_view TagOf(const pugi::xml_node& element) {
  const std::string_view name = element.name();
  return name.substr(name.find(':') + 1);
}

// yEd keeps a node's label with its shape: <data><y:ShapeNode><y:NodeLabel>.
std::string DrawnLabel(const pugi::xml_node& node) {
  for (const pugi::xml_node& data : node.children()) {
    if (TagOf(data) != "data") continue;
    for (const pugi::xml_node& part : data.first_child().children()) {
      const std::string_view text = TrimPadding(part.text().get());
      if (TagOf(part) == "NodeLabel" && !text.empty()) return std::string(text);
    }
  }
  return "";
}

// Gathers the elements of a GraphML document, at any depth and whatever their namespace prefix.
struct GraphMlElements : pugi::xml_tree_walker {
  bool for_each(pugi::xml_node& element) override {
    const std::string_view tag = TagOf(element);
    if (tag == "node") nodes.push_back(element);
    if (tag == "edge") edges.push_back(element);
    const std::string_view meaning = element.attribute("attr.name").value();
    if (tag == "key" && (meaning == "label" || meaning == "name")) {
      label_keys.insert(element.attribute("id").value());
    }
    return true;
  }

  std::string LabelOf(const pugi::xml_node& node) const {
    for (const pugi::xml_node& data : node.children()) {
      if (label_keys.contains(data.attribute("key").value())) return data.text().get();
    }
    return DrawnLabel(node);
  }

  std::vector<pugi::xml_node> nodes;
  std::vector<pugi::xml_node> edges;
  std::set<std::string> label_keys;
};

absl::Status ParseGraphMl(const std::string& text, NamedGraph& graph) {
  pugi::xml_document document;
  const pugi::xml_parse_result parsed =
      document.load_buffer(text.data(), text.size(), pugi::parse_default, pugi::encoding_utf8);
  if (!parsed) {
    const auto end = text.begin() + std::min(parsed.offset, std::ssize(text));
    return Refusal("line ", 1 + std::count(text.begin(), end, '\n'),
                   ": this is not valid GraphML: ", parsed.description());
  }
  GraphMlElements elements;
  document.traverse(elements);
  for (const pugi::xml_node& node : elements.nodes) {
    RETURN_IF_ERROR(graph.AddNode({node.attribute("id").value(), elements.LabelOf(node)}).status());
  }
  for (const pugi::xml_node& edge : elements.edges) {
    if (!edge.attribute("source") || !edge.attribute("target")) {
      return Refusal("a GraphML edge has no source or no target");
    }
    ASSIGN_OR_RETURN(const int from, graph.AddNode({edge.attribute("source").value()}));
    ASSIGN_OR_RETURN(const int to, graph.AddNode({edge.attribute("target").value()}));
    const std::string_view usual = edge.parent().attribute("edgedefault").value();
    RETURN_IF_ERROR(
        graph.AddEdge(from, to, !edge.attribute("directed").as_bool(usual == "directed")));
  }
  return absl::OkStatus();
}

bool IsEdgeListHeader(const std::string& first, const std::string& second) {
  const std::string pair = FoldName(first + " " + second);
  return pair == "from to" || pair == "source target" || pair == "src dst";
}

// "FROM TO", parted by blanks, a comma or a semicolon, and perhaps followed by a weight or the
// attributes that NetworkX writes.
absl::Status ParseEdgeLine(const std::string& line, int number, NamedGraph& graph) {
  if (HasArrow(line)) return graph.AddArrows(line, number);
  const std::vector<std::string> words =
      absl::StrSplit(line.substr(0, line.find('{')), absl::ByAnyChar(" \t,;\""), absl::SkipEmpty());
  if (words.size() >= 2 && graph.nodes().empty() && IsEdgeListHeader(words[0], words[1])) {
    return absl::OkStatus();
  }
  if (words.empty()) return absl::OkStatus();
  if (words.size() == 1 || words.size() > 3 || (words.size() == 3 && !ParseSpecNumber(words[2]))) {
    return Refusal(Quoted(line), " is not an edge; write `a b`, `a -> b` or `a <-> b`");
  }
  ASSIGN_OR_RETURN(const int from, graph.AddNode({.name = words[0], .line = number}));
  ASSIGN_OR_RETURN(const int to, graph.AddNode({.name = words[1], .line = number}));
  return graph.AddEdge(from, to, false);
}

absl::Status ParseEdgeList(const std::string& text, NamedGraph& graph) {
  int number = 0;
  for (const absl::string_view line : absl::StrSplit(text, '\n')) {
    const std::string content(line.substr(0, line.find_first_of("#%")));
    const absl::Status status = ParseEdgeLine(content, ++number, graph);
    if (!status.ok()) return Refusal("line ", number, ": ", status.message());
  }
  return absl::OkStatus();
}

bool LooksLikeDot(std::string_view text) {
  while (text.starts_with('#')) {
    text = TrimPadding(text.substr(std::min(text.find('\n'), text.size())));
  }
  const std::string word = FoldName(text.substr(0, text.find_first_of(" \t\n{\"")));
  const bool keyword = word == "graph" || word == "digraph" || word == "strict";
  return (keyword || text.starts_with('/')) && text.find('{') != std::string_view::npos;
}

absl::StatusOr<NamedGraph> ParseAnyGraph(std::string_view bytes) {
  ASSIGN_OR_RETURN(const std::string text, DecodeWholeText(bytes));
  const std::string_view content = TrimPadding(text);
  NamedGraph graph;
  RETURN_IF_ERROR(content.starts_with('<') ? ParseGraphMl(text, graph)
                  : LooksLikeDot(content)  ? ParseDot(text, graph)
                                           : ParseEdgeList(text, graph));
  return graph;
}

}  // namespace

absl::StatusOr<NamedGraph> ParseGraphFile(std::string_view bytes,
                                          const std::filesystem::path& path) {
  absl::StatusOr<NamedGraph> graph = ParseAnyGraph(bytes);
  RETURN_IF_ERROR(Located(path, 0, graph.status()));
  return graph;
}

}  // namespace asysonata
