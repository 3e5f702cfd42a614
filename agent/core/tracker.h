#ifndef ASYSONATA_AGENT_CORE_TRACKER_H_
#define ASYSONATA_AGENT_CORE_TRACKER_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "agent/core/mixing.h"
#include "agent/core/pacer.h"
#include "agent/core/sum_push.h"

namespace asysonata {

// Follows the weighted mean of the agents' signals for as long as it runs.
//
// The counters of Algorithm 1 grow without bound, which costs precision, and an agent that restarts
// loses its own. So the algorithm runs in numbered generations, each from zero counters. Any agent
// may open the next, the higher number wins, and the old one is published until the new is ripe.
class Tracker {
 public:
  Tracker(const Digraph& graph, const Mixing& mixing, int self, int columns, Pacer* pacer);

  // A weight of zero leaves this agent out of the mean.
  void SetSignal(const Vector& values, double weight);

  void Hear(int slot, const std::shared_ptr<const Averaging>& averaging, bool peer_restarted);

  // kNever while there is nothing to do.
  Seconds NextStepAt() const;
  // Returns whether there is news for the out-neighbours.
  bool Step(Seconds now);

  const std::shared_ptr<const Averaging>& published() const { return published_; }

  // From the newest ripe generation; empty before there is one, or while no agent has a signal.
  const Vector& mean() const { return mean_; }
  double total_weight() const { return total_weight_; }
  // From the newest generation, however young.
  Vector RunningMean() const { return MeanOf(generations_.back()); }
  uint64_t round() const { return generations_.back().round(); }
  bool settled() const { return ripe_ && generations_.size() == 1 && generations_[0].settled(); }

 private:
  void Open(uint64_t generation);
  void Feed(int slot);
  void RetireAndRenew();
  Vector MeanOf(const SumPush& generation) const;

  const Digraph& graph_;
  int self_;
  Pacer& pacer_;
  uint64_t settled_calm_;
  uint64_t rounds_to_ripen_;
  Vector signal_;  // The values times the weight, then the weight.
  // Oldest first: at most one ripe generation and one that is not.
  std::vector<SumPush> generations_;
  bool ripe_ = false;  // Whether the first of them is.
  bool has_news_ = true;
  std::vector<std::shared_ptr<const Averaging>> heard_;
  std::shared_ptr<const Averaging> published_;
  Vector mean_;
  double total_weight_ = 0;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_CORE_TRACKER_H_
