#include "agent/spec/dot_file.h"

#include <graphviz/cgraph.h>

#include <algorithm>
#include <cstdlib>
#include <memory>
#include <mutex>
#include <string>

#include "agent/base/limits.h"
#include "agent/base/status_macros.h"
#include "agent/base/text.h"
#include "agent/spec/refusal.h"
#include "agent/spec/spec_limits.h"

namespace asysonata {
namespace {

// cgraph's parser is global, and so are its callbacks. `{a b ...} -> {a b ...}` makes a large graph
// of a small file, so they count what is made and end the input once that is too much.
struct DotParse {
  std::string_view unread;
  size_t nodes = 0;
  size_t edges_and_subgraphs = 0;
  std::string errors;

  bool overflowed() const { return nodes > kMaxAgents || edges_and_subgraphs > 2 * kMaxEdges; }
};

DotParse dot_parse;  // Guarded by the mutex in ParseDot.

int FeedDot(void* /*channel*/, char* buffer, int size) {
  if (dot_parse.overflowed()) return 0;
  const size_t fed = dot_parse.unread.copy(buffer, std::min(size, 1024));
  dot_parse.unread.remove_prefix(fed);
  return static_cast<int>(fed);
}

long CountDotObject(void* state, int type, char* name, IDTYPE* id, int create) {
  if (create != 0) ++(type == AGNODE ? dot_parse.nodes : dot_parse.edges_and_subgraphs);
  // The parser carries on without an edge, but not without a node.
  if (create != 0 && type == AGEDGE && dot_parse.overflowed()) return 0;
  return AgIdDisc.map(state, type, name, id, create);
}

int KeepDotError(char* text) {
  if (dot_parse.errors.size() < 200) dot_parse.errors += text;
  return 0;
}

std::string DotAttribute(void* object, std::string name) {
  const char* value = agget(object, name.data());
  return value == nullptr ? "" : value;
}

absl::Status CopyDotGraph(Agraph_t* dot, NamedGraph& graph) {
  const auto add = [&graph](Agnode_t* node) {
    return graph.AddNode({.name = agnameof(node), .label = DotAttribute(node, "label")});
  };
  for (Agnode_t* node = agfstnode(dot); node != nullptr; node = agnxtnode(dot, node)) {
    RETURN_IF_ERROR(add(node).status());
  }
  for (Agnode_t* node = agfstnode(dot); node != nullptr; node = agnxtnode(dot, node)) {
    for (Agedge_t* edge = agfstout(dot, node); edge != nullptr; edge = agnxtout(dot, edge)) {
      ASSIGN_OR_RETURN(int from, add(node));
      ASSIGN_OR_RETURN(int to, add(aghead(edge)));
      const std::string direction = DotAttribute(edge, "dir");
      if (direction == "back") std::swap(from, to);
      const bool has_arrowhead = direction == "forward" || direction == "back";
      const bool undirected = agisdirected(dot) == 0;
      if (undirected && has_arrowhead) graph.NoteArrowhead(from, to);
      const bool both_ways =
          undirected ? !has_arrowhead : direction == "both" || direction == "none";
      RETURN_IF_ERROR(graph.AddEdge(from, to, both_ways));
    }
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status ParseDot(std::string_view text, NamedGraph& graph) {
  static std::mutex mutex;
  const std::lock_guard lock(mutex);
  dot_parse = {.unread = text};

  Agiddisc_t ids = AgIdDisc;
  ids.map = CountDotObject;
  Agiodisc_t input = AgIoDisc;
  input.afread = FeedDot;
  Agdisc_t discipline = AgDefaultDisc;  // Its fields differ between versions.
  discipline.id = &ids;
  discipline.io = &input;
  agseterrf(KeepDotError);
#ifdef ASYSONATA_HAS_AGREADLINE
  agreadline(1);  // Newer versions start every count of lines afresh.
#endif
  const std::unique_ptr<Agraph_t, int (*)(Agraph_t*)> dot(agread(&dot_parse, &discipline), agclose);
  // The lexer keeps what it has read ahead for the next call, unless it is taken to the end.
  dot_parse.unread = {};
  while (Agraph_t* another = agread(&dot_parse, &discipline)) agclose(another);

  if (dot_parse.overflowed()) {
    return Refusal("the graph is too large; the limit is ", kMaxAgents, " agents and ", kMaxEdges,
                   " edges");
  }
  if (!dot) return Refusal("this is not valid DOT: ", Printable(TrimPadding(dot_parse.errors)));
  return CopyDotGraph(dot.get(), graph);
}

}  // namespace asysonata
