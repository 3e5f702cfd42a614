#ifndef ASYSONATA_AGENT_GRAPH_MIXING_H_
#define ASYSONATA_AGENT_GRAPH_MIXING_H_

#include "agent/graph/digraph.h"

namespace asysonata {

// What the graph alone says about speed. Every agent works out the same figures from the spec.
struct Mixing {
  int diameter = 0;
  // The hops that an all-reduce usually takes: from one leader to every agent, and on to the next.
  double round_trip = 0;
  // The best gamma for a problem of unit curvature in lock-step, and the factor by which it shrinks
  // the error each round.
  double step = 1;
  double descent_factor = 0;
  // The factor by which a round of push-sum shrinks the disagreement.
  double averaging_factor = 0;
  // The rounds of push-sum after which little is left of a jolt at one agent, there or elsewhere.
  int jolt_rounds = 1;
};

// The graph must be strongly connected.
Mixing AnalyseMixing(const Digraph& graph);

// The same but for `step` and `descent_factor`, which only descent on gradients needs, and which
// take most of the time. It leaves both zero.
Mixing AnalyseAveraging(const Digraph& graph);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_GRAPH_MIXING_H_
