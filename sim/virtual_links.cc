#include "sim/virtual_links.h"

#include <algorithm>

namespace asysonata {

VirtualLinks::VirtualLinks(const Spec& spec, uint64_t seed)
    : spec_(spec),
      random_(seed, spec.faults.seed),
      edges_(spec.graph.size()),
      counts_(spec.graph.size()) {
  SetFaults(spec.faults);
}

void VirtualLinks::SetFaults(FaultSpec faults) {
  faults.seed = random_.Bits();
  for (int from = 0; from < spec_.graph.size(); ++from) {
    const std::vector<Link>& out = spec_.graph.out(from);
    for (size_t slot = 0; slot < out.size(); ++slot) {
      const FaultModel model(faults, from, out[slot].peer);
      if (slot == edges_[from].size()) edges_[from].push_back({model});
      edges_[from][slot].faults = model;
    }
  }
}

void VirtualLinks::SetCut(int from, int to, bool cut) {
  for (size_t slot = 0; slot < edges_[from].size(); ++slot) {
    if (spec_.graph.out(from)[slot].peer == to) edges_[from][slot].cut = cut;
  }
}

Seconds VirtualLinks::StepTime(int agent) {
  return kStepTime * random_.Uniform(0.8, 1.2) + spec_.agents[agent].slow_ms / 1000;
}

Seconds VirtualLinks::Latency() { return kStepTime * random_.Uniform(0.3, 0.7); }

absl::InlinedVector<Seconds, 2> VirtualLinks::Send(int from, int slot, Seconds now) {
  VirtualEdge& edge = edges_[from][slot];
  Fate fate = edge.cut ? Fate{} : edge.faults.Draw(now);
  MessageCounts& counts = counts_[from];
  ++counts.sent;
  ++total_sent_;
  counts.dropped += fate.delays.empty();
  counts.duplicated += fate.delays.size() > 1;
  counts.reordered += fate.reordered;
  counts.delayed += fate.delayed;
  // A stream keeps its order; only injected faults upset it.
  edge.last_arrival = std::max(edge.last_arrival, now + Latency());
  for (Seconds& delay : fate.delays) delay += edge.last_arrival;
  return fate.delays;
}

}  // namespace asysonata
