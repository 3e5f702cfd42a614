#ifndef ASYSONATA_AGENT_OPTIM_ORTHANT_SECANTS_H_
#define ASYSONATA_AGENT_OPTIM_ORTHANT_SECANTS_H_

#include <cstddef>
#include <deque>

#include "agent/base/basics.h"

namespace asysonata {

// L-BFGS within the orthant of an L1 penalty (OWL-QN: Andrew and Gao, 2007), for a model with too
// many coefficients in use for their Hessian to be summed.
class OrthantSecants {
 public:
  // A move, and what it did to the gradient of the smooth part.
  void Remember(Vector step, Vector gradient_change);

  // A direction of descent from x, given the least subgradient and the Hessian's diagonal. It
  // leaves alone each of the first `coefficients` that is zero and should stay so.
  Vector Direction(const Vector& x, const Vector& subgradient, const Vector& diagonal,
                   size_t coefficients) const;

 private:
  struct Pair {
    Vector step;
    Vector gradient_change;
  };

  std::deque<Pair> pairs_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_OPTIM_ORTHANT_SECANTS_H_
