#ifndef ASYSONATA_AGENT_SECURE_MASKED_SUMMATION_H_
#define ASYSONATA_AGENT_SECURE_MASKED_SUMMATION_H_

#include "agent/masking/masker.h"
#include "agent/optim/local_problem.h"
#include "agent/solvers/summation.h"

namespace asysonata {

// Sums the terms of a fit under masks. See MaskedAllReduce for `series`. `masker` and `traits` must
// outlive what it makes.
SummationFactory MaskedSummations(Masker* masker, const Transcript& series,
                                  const ProblemTraits& traits);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SECURE_MASKED_SUMMATION_H_
