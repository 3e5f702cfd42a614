#ifndef ASYSONATA_AGENT_SOLVERS_ASY_SONATA_H_
#define ASYSONATA_AGENT_SOLVERS_ASY_SONATA_H_

#include <memory>
#include <span>
#include <vector>

#include "agent/protocol/message.h"
#include "agent/solvers/mass_ledger.h"

namespace asysonata {

// One agent's variables in ASY-SONATA, the paper's Algorithm 2. A step is Descend, Mix and Track,
// in that order. The caller purges old messages (S.2) and supplies the gradients.
class AsySonata {
 public:
  // `gradient` is that of f_i at `x`.
  AsySonata(const View& view, Vector x, std::span<const double> gradient);

  // The newest variables of the in-neighbour in `slot`.
  void Hear(int slot, const std::shared_ptr<const Iterate>& iterate);
  // What was last heard from it, or null.
  const Iterate* heard(int slot) const { return heard_[slot].get(); }

  // (S.3): v = x - step * direction. In the paper the direction is z().
  void Descend(double step, std::span<const double> direction);

  // (S.4): x = w_ii v + sum_j w_ij v_j. Where the paper takes v_j = 0 for a neighbour not yet heard
  // from, this takes the agent's own v, which does not drag x to the origin.
  void Mix();

  // (S.5): sum and push, given the gradient at the new x.
  void Track(std::span<const double> gradient);

  // v and the counters, for the out-neighbours.
  std::shared_ptr<Iterate> Publish() const;

  const Vector& x() const { return x_; }
  const Vector& z() const { return ledger_.z(); }

 private:
  View view_;
  Vector x_;
  Vector v_;
  MassLedger ledger_;
  std::vector<std::shared_ptr<const Iterate>> heard_;
};

// The paper's uncoordinated diminishing rule, applied once a step on the agent's own clock.
inline double DecayStep(double step, double decay) { return step * (1 - decay * step); }

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SOLVERS_ASY_SONATA_H_
