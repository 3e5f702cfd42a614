#ifndef ASYSONATA_AGENT_SOLVERS_TRACKER_H_
#define ASYSONATA_AGENT_SOLVERS_TRACKER_H_

#include <cstdint>
#include <memory>
#include <vector>

#include "absl/status/status.h"
#include "agent/graph/mixing.h"
#include "agent/protocol/pacer.h"
#include "agent/solvers/sum_push.h"

namespace asysonata {

// Calm must pass the diameter by this much, since it spreads by one agent a round.
inline constexpr uint64_t kCalmBeyondDiameter = 3;

// The rounds after which mixing has reached every agent and shrunk an error by `factor`.
uint64_t RoundsToShrink(const Mixing& mixing, double factor);

// Follows the weighted mean of the agents' signals for as long as it runs.
//
// The counters of Algorithm 1 grow without bound, which costs precision, and an agent that restarts
// loses its own. So the algorithm runs in numbered generations, each from zero counters. Any agent
// may open the next, the higher number wins, and the old one is kept up until the new is ripe.
class Tracker {
 public:
  Tracker(const View& view, const Mixing& mixing, int columns, Pacer* pacer);

  // A weight of zero leaves this agent out of the mean.
  void SetSignal(const Vector& values, double weight);

  absl::Status CheckSizes(const Averaging& averaging) const;
  void Hear(int slot, const std::shared_ptr<const Averaging>& averaging, bool peer_restarted);

  // The tracker is not settled again until every agent has taken part since this call.
  void Disturb();
  // Opens a generation, unless one is ripening.
  void Renew();
  // No agent settles while another holds its calm below kCalmBeyondDiameter.
  void LimitCalm(uint64_t most) { generations_.back().LimitCalm(most); }

  // kNever while there is nothing to do.
  Seconds NextStepAt() const;
  // Returns whether there is news for the out-neighbours.
  bool Step(Seconds now);

  Averaging Publish() const;

  // The generation whose start-up error has died away; null while there is none.
  const SumPush* ripe() const { return ripe_ ? &generations_.front() : nullptr; }
  const SumPush& newest() const { return generations_.back(); }
  // Empty if no agent has a signal.
  Vector MeanOf(const SumPush& generation) const;

  // Whether it has settled, and not merely for want of word from some agent.
  bool IsAtRest(const SumPush& generation) const;
  bool settled() const { return ripe_ && generations_.size() == 1 && generations_[0].settled(); }
  // Something has changed that the next step takes in.
  bool has_news() const { return has_news_; }

  int agents() const { return view_.size(); }
  uint64_t rounds_to_ripen() const { return rounds_to_ripen_; }

 private:
  void Open(uint64_t generation);
  void Feed(int slot);
  void RetireAndRenew();

  View view_;
  Pacer& pacer_;
  // An agent's round is at most one more than any in-neighbour's, so no two differ by more.
  uint64_t diameter_;
  uint64_t rounds_to_ripen_;
  Vector signal_;  // The values times the weight, then the weight.
  // Oldest first: at most one ripe generation and one that is not.
  std::vector<SumPush> generations_;
  bool ripe_ = false;  // Whether the first of them is.
  bool has_news_ = true;
  std::vector<std::shared_ptr<const Averaging>> heard_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SOLVERS_TRACKER_H_
