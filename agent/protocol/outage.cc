#include "agent/protocol/outage.h"

#include <algorithm>
#include <iterator>
#include <map>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "agent/base/name_list.h"
#include "agent/graph/digraph.h"

namespace asysonata {
namespace {

// Each agent's in-neighbours that it reports as silent, sorted. A report may name any agent.
std::vector<std::vector<int>> UnheardByEach(const Digraph& graph, const Silences& silences) {
  std::vector<std::vector<int>> unheard(graph.size());
  for (const SilenceReport& report : silences.reports) {
    if (report.silent.empty()) continue;
    for (const Link& link : graph.in(report.reporter)) {
      if (std::ranges::count(report.silent, link.peer) == 0) continue;
      unheard[report.reporter].push_back(link.peer);
    }
  }
  return unheard;
}

std::vector<bool> FindRunning(const Digraph& graph, int self,
                              const std::vector<std::vector<int>>& unheard) {
  std::vector<bool> running(graph.size());
  running[self] = true;
  for (std::vector<int> frontier = {self}; !frontier.empty();) {
    const int head = frontier.back();
    frontier.pop_back();
    for (const Link& link : graph.in(head)) {
      if (running[link.peer] || std::ranges::binary_search(unheard[head], link.peer)) continue;
      running[link.peer] = true;
      frontier.push_back(link.peer);
    }
  }
  return running;
}

std::string EdgeList(const Digraph& graph, const std::vector<Edge>& edges) {
  std::vector<std::string> arrows;
  arrows.reserve(edges.size());
  for (const Edge& edge : edges) arrows.push_back(graph.id(edge.from) + " -> " + graph.id(edge.to));
  return NameList(arrows);
}

}  // namespace

std::vector<int> Outage::Culprits() const {
  std::vector<int> culprits;
  std::ranges::merge(silent, deaf, std::back_inserter(culprits));
  return culprits;
}

Outage DiagnoseOutage(const Digraph& graph, int self, const Silences& silences) {
  const std::vector<std::vector<int>> unheard = UnheardByEach(graph, silences);
  const std::vector<bool> running = FindRunning(graph, self, unheard);
  const auto runs = [&](int agent) { return running[agent]; };
  Outage outage;
  std::map<int, std::vector<int>> witnesses;
  for (int head = 0; head < graph.size(); ++head) {
    if (!runs(head)) continue;
    const bool deaf =
        unheard[head].size() == graph.in(head).size() && std::ranges::any_of(unheard[head], runs);
    if (deaf) outage.deaf.push_back(head);
    for (const int tail : unheard[head]) {
      if (!runs(tail)) {
        witnesses[tail].push_back(head);
      } else if (!deaf) {
        outage.broken.push_back({tail, head});
      }
    }
  }
  for (const auto& [tail, heads] : witnesses) {
    outage.silent.push_back(tail);
    if (heads.size() == 1 && heads[0] != self) outage.doubtful.push_back({tail, heads[0]});
  }
  return outage;
}

std::string DescribeBrokenEdges(const Digraph& graph, const Outage& outage) {
  std::vector<std::string> clauses;
  if (!outage.deaf.empty()) {
    const bool one = outage.deaf.size() == 1;
    clauses.push_back(absl::StrCat(AgentList(graph, outage.deaf), one ? " is" : " are",
                                   " running, but nothing reaches ", one ? "it" : "them",
                                   ": check the firewall and the address there"));
  }
  if (!outage.broken.empty()) {
    clauses.push_back(absl::StrCat("nothing crosses ", EdgeList(graph, outage.broken),
                                   ", though both ends are running"));
  }
  if (!outage.doubtful.empty()) {
    clauses.push_back(absl::StrCat("nothing crosses ", EdgeList(graph, outage.doubtful),
                                   ", so the sender is down or cannot get through"));
  }
  return absl::StrJoin(clauses, "; ");
}

}  // namespace asysonata
