#ifndef ASYSONATA_AGENT_SOLVERS_SUM_PUSH_H_
#define ASYSONATA_AGENT_SOLVERS_SUM_PUSH_H_

#include <algorithm>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "agent/protocol/message.h"
#include "agent/solvers/mass_ledger.h"

namespace asysonata {

// One agent in one generation of P-ASY-SUM-PUSH, the paper's Algorithm 1. The weight phi travels as
// one more coordinate, whose source is always 1; the perturbations are the changes of the signal.
class SumPush {
 public:
  // The agent counts as settled once its calm reaches `settled_calm`.
  SumPush(const View& view, uint64_t generation, uint64_t settled_calm,
          std::span<const double> signal);

  // The newest counters, of this generation, of the in-neighbour in `slot`.
  void Hear(int slot, const std::shared_ptr<const SumPushCounters>& counters);

  // Sums and pushes. Returns false, having pushed nothing, if the agent was and remains settled.
  bool Step(std::span<const double> signal);

  // Begins the count of calm rounds again.
  void Disturb();
  void LimitCalm(uint64_t most) { calm_ = std::min(calm_, most); }

  SumPushCounters Publish() const { return {generation_, round_, calm_, ledger_.pushed()}; }

  // The paper's y = z / phi, which tends to the mean of the agents' signals.
  const Vector& estimate() const { return estimate_; }
  const MassLedger& ledger() const { return ledger_; }
  uint64_t generation() const { return generation_; }
  uint64_t round() const { return round_; }
  uint64_t calm() const { return calm_; }
  bool settled() const { return calm_ >= settled_calm_; }
  // The last round in which the signal changed, the agent was jolted from rest, or it was
  // disturbed.
  std::optional<uint64_t> disturbed_in() const { return disturbed_in_; }

  // Whether the counters hold past values of this agent's signal so much larger than the estimate
  // that their rounding shows in it.
  bool Blurred() const;
  bool BlurredIn(size_t coordinate) const;

 private:
  enum class Move { kWithinRounding, kSlight, kJolt };

  Move UpdateEstimate();
  double RoundingNoise(size_t coordinate) const;

  uint64_t generation_;
  uint64_t settled_calm_;
  uint64_t round_ = 0;
  uint64_t calm_ = 0;
  std::optional<uint64_t> disturbed_in_;
  bool perturbed_ = false;
  Vector source_;
  MassLedger ledger_;
  Vector estimate_;
  std::vector<std::shared_ptr<const SumPushCounters>> heard_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SOLVERS_SUM_PUSH_H_
