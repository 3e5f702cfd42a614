#ifndef ASYSONATA_AGENT_PROTOCOL_PARTIAL_SUM_H_
#define ASYSONATA_AGENT_PROTOCOL_PARTIAL_SUM_H_

#include <cstdint>

namespace asysonata {

// As a request's leader: the member whose turn it is, by the request's number.
inline constexpr int kLeaderInTurn = -1;

// The sum over a subtree of agents, on its way to the leader of an all-reduce.
template <typename Sum>
struct PartialSumOf {
  // Those of the request that it answers.
  uint64_t number = 0;
  uint64_t tag = 0;
  // The one out-neighbour that needs it; the transport leaves it out for the others.
  int recipient = 0;
  Sum totals;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_PROTOCOL_PARTIAL_SUM_H_
