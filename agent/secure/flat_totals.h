#ifndef ASYSONATA_AGENT_SECURE_FLAT_TOTALS_H_
#define ASYSONATA_AGENT_SECURE_FLAT_TOTALS_H_

#include "absl/status/statusor.h"
#include "agent/masking/fixed_point.h"
#include "agent/optim/local_problem.h"
#include "agent/protocol/message.h"

// Totals as a list of numbers whose length depends only on the model and the request, so that not
// even a length tells of a site's data.
namespace asysonata {

inline bool IsExtended(const SumRequest& request) {
  return request.exact || (request.query && HasExtendedAnswer(*request.query));
}

// An error if the term has other lengths than the request calls for.
absl::StatusOr<FlatSum> Flatten(const Totals& term, const ProblemTraits& traits,
                                const SumRequest& request);

// With any overflow flagged.
Totals Unflatten(const FlatSum& total, const ProblemTraits& traits, const SumRequest& request);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SECURE_FLAT_TOTALS_H_
