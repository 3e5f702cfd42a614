// Which changes of its spec a running service can take up.

#include <algorithm>
#include <string>
#include <tuple>

#include "agent/base/text.h"
#include "agent/spec/refusal.h"
#include "agent/spec/spec.h"

namespace asysonata {
namespace {

// The keys whose change would take a new process, with nothing else.
std::string LastingKeys(const Spec& spec, const AgentSpec& agent) {
  Spec part{
      .task = spec.task, .data = spec.data, .agents = {agent}, .graph = Digraph({agent.id}, {})};
  AgentSpec& own = part.agents[0];
  if (!own.listen) own.listen = own.address;
  own.address.reset();
  own.slow_ms = 0;
  return SpecToYaml(part);
}

}  // namespace

absl::Status CheckTakesUp(const Spec& running, const Spec& next, const std::string& only) {
  const auto changed = [&](const std::string& what) {
    return Located(next.path, 0,
                   Refusal(what,
                           " has changed, and that takes a restart; a running job takes up "
                           "agents that are added or removed, edges, faults and absent_after_s"));
  };
  Spec same_fleet = next;
  same_fleet.agents = running.agents;
  same_fleet.graph = running.graph;
  const std::vector<BlockDigest> digests = BlockDigests(running);
  const auto block = std::ranges::mismatch(digests, BlockDigests(same_fleet), {},
                                           &BlockDigest::digest, &BlockDigest::digest)
                         .in1;
  if (block != digests.end()) return changed(Concat("`", block->key, "`"));
  const auto security = [](const Spec& spec) {
    return std::tuple(spec.security.certs.lexically_normal(), spec.security.insecure);
  };
  if (security(running) != security(next)) return changed("`security`");
  // Each agent's rows of a shared file follow from the list of agents.
  if (!next.data.file.empty() &&
      (running.graph.ids() != next.graph.ids() || SitesOf(running) != SitesOf(next))) {
    return changed("the list of agents that share data.file");
  }
  for (const AgentSpec& agent : next.agents) {
    const std::optional<int> before = running.graph.Find(agent.id);
    if (!before || (!only.empty() && agent.id != only)) continue;
    if (LastingKeys(running, running.agents[*before]) != LastingKeys(next, agent)) {
      return changed(Concat("what agent ", Quoted(agent.id), " reads, or where it listens,"));
    }
  }
  return absl::OkStatus();
}

}  // namespace asysonata
