#ifndef ASYSONATA_AGENT_SOLVERS_SUMMARISER_H_
#define ASYSONATA_AGENT_SOLVERS_SUMMARISER_H_

#include <cstdint>
#include <string>

#include "agent/optim/local_problem.h"
#include "agent/optim/stop.h"
#include "agent/protocol/verdict.h"

namespace asysonata {

// Turns the end of a task into what users are told. Solvers have reasons and numbers; the inference
// and the words come in through this.
class Summariser {
 public:
  virtual ~Summariser() = default;

  // `outer` is the state in which the fit stopped.
  virtual Verdict OfFit(const Stop& stop, const OuterState& outer, const LocalProblem& problem,
                        const SolverOptions& options) const = 0;

  // The message for a certified mean.
  virtual std::string OfMean(uint64_t rows) const = 0;
  virtual std::string OfDescription(uint64_t rows) const = 0;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SOLVERS_SUMMARISER_H_
