#ifndef ASYSONATA_AGENT_SOLVERS_MASS_LEDGER_H_
#define ASYSONATA_AGENT_SOLVERS_MASS_LEDGER_H_

#include <memory>
#include <span>
#include <vector>

#include "agent/base/basics.h"
#include "agent/graph/view.h"

namespace asysonata {

// One agent's cumulative mass counters: the sum, push and buffer steps that the paper's two
// algorithms share. At all times
//
//   z_i + sum_out rho_ji - sum_in rho~_ij = source_i,
//
// where the source is the initial mass plus all perturbations (Algorithm 1) or the gradient at x_i
// (Algorithm 2). z is computed from this identity, not accumulated, so rounding leaks no mass. And
// since rho_ji = a_ji * pushed_i, one vector serves all out-neighbours.
class MassLedger {
 public:
  MassLedger(const View& view, std::span<const double> source);

  // The newest `pushed` of the in-neighbour in `slot`, which the next Sum takes in.
  void Hear(int slot, std::shared_ptr<const Vector> pushed) { heard_[slot] = std::move(pushed); }

  // (S.3.1) and (S.3.3): z takes in the change of the source and all mass that has arrived.
  void Sum(std::span<const double> source);

  // (S.3.2): z keeps its own share, and the rest goes on the counters.
  void Push();

  const Vector& z() const { return z_; }
  const Vector& pushed() const { return pushed_; }

 private:
  View view_;
  Vector z_;
  Vector pushed_;
  std::vector<std::shared_ptr<const Vector>> heard_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SOLVERS_MASS_LEDGER_H_
