#ifndef ASYSONATA_AGENT_GRAPH_LINK_DELAYS_H_
#define ASYSONATA_AGENT_GRAPH_LINK_DELAYS_H_

#include "agent/graph/mixing.h"

// How long a whole job takes on a graph, in one-way link delays, if its passes take no time.
namespace asysonata {

// Of a job that takes this many all-reduces and nothing else.
double DelaysOfAllReduces(const Mixing& mixing, double all_reduces);

// Of a usual fit: by Newton steps on all-reduces alone, and by the Newton descent with the
// all-reduces that finish it.
double DelaysOfNewtonSteps(const Mixing& mixing);
double DelaysOfNewtonDescent(const Mixing& mixing);

// Whether the graph mixes well enough for the Newton descent to be the better of the two.
bool SuitsNewtonDescent(const Mixing& mixing);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_GRAPH_LINK_DELAYS_H_
