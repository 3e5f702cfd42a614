#ifndef ASYSONATA_AGENT_SOLVERS_SUM_REQUESTS_H_
#define ASYSONATA_AGENT_SOLVERS_SUM_REQUESTS_H_

#include <cstdint>

#include "absl/status/statusor.h"
#include "agent/optim/local_problem.h"
#include "agent/protocol/message.h"

// The requests of the tasks that have data.
namespace asysonata {

// The tag of the request for start points. Every other tag is higher, so the request at their mean
// can take its place under the same number.
inline constexpr uint64_t kStartPointsTag = 0;

// For a request or a partial sum.
template <typename Part>
bool IsOfStartPoints(const Part& part) {
  return part.number == 1 && part.tag == kStartPointsTag;
}

// Tags a request at a point, or an exact one, with a hash of what it asks and of its leader.
SumRequest Tagged(SumRequest request);

SumRequest RequestOf(Query query, uint64_t number, int leader, double shape);

inline bool Asks(const SumRequest& request, Query::Kind kind) {
  return request.query && request.query->kind == kind;
}

// This agent's term in the answer to any of those, with any overflow flagged.
absl::StatusOr<Totals> EvaluateRequest(LocalProblem& problem, const SumRequest& request);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SOLVERS_SUM_REQUESTS_H_
