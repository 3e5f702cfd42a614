#ifndef ASYSONATA_OBJECTIVE_H_
#define ASYSONATA_OBJECTIVE_H_

#include <span>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"

namespace asysonata {

// One agent's term f_i of the problem: minimise the sum of all agents' f_i(x). It must be smooth,
// and need not be convex. Every method is called from one thread. An error ends the job as
// `failed` at every agent, with the error's message.
class Objective {
 public:
  virtual ~Objective() = default;

  // The length of x, which must be the same at every agent.
  virtual int dimension() const = 0;

  // Returns f_i(x) and overwrites `gradient` with its gradient. An infinite value marks x as
  // outside the domain, and the agents step back; NaN is an error.
  virtual absl::StatusOr<double> Evaluate(std::span<const double> x,
                                          std::span<double> gradient) = 0;

  // Optional. Overwrites `hessian` with the dimension() x dimension() second derivatives.
  virtual absl::Status Hessian(std::span<const double> /*x*/, std::span<double> /*hessian*/) {
    return absl::UnimplementedError("this objective has no Hessian");
  }

  // Optional. The search starts from the mean of the agents' start points.
  virtual std::vector<double> Start() const { return std::vector<double>(dimension(), 0.0); }
};

}  // namespace asysonata

#endif  // ASYSONATA_OBJECTIVE_H_
