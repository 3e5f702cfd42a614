#ifndef ASYSONATA_AGENT_PROTOCOL_TERMINATION_H_
#define ASYSONATA_AGENT_PROTOCOL_TERMINATION_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "agent/graph/view.h"
#include "agent/protocol/message.h"

namespace asysonata {

// Spreads the verdict and decides when the agent may leave: once it knows that every agent holds
// the verdict and its out-neighbours know that too, or when a grace period ends.
//
// A leader that crashes at the wrong moment can give rise to a second verdict. Verdicts are
// ordered, an agent drops one only for a higher, and one that holds any takes no more part in
// all-reduces; so when all are known to hold one, there is no other.
class Termination {
 public:
  explicit Termination(const View& view);

  // Takes a verdict reached here, or one heard with its holders. Returns whether anything changed.
  bool Offer(const std::shared_ptr<const Verdict>& verdict, const std::vector<bool>& holders,
             Seconds now);
  // The verdict was for data that have since changed.
  void Forget();

  void Fill(Message& message);
  void Acknowledge(int peer, Version seen);
  void SetReachable(int peer, bool reachable);
  // Starts the grace period again, since a message is still under way.
  void Prolong(Seconds now);

  // `heard_anyone` is false for an agent that came back to find the others gone.
  Seconds LeaveAt(bool heard_anyone) const;

  const std::shared_ptr<const Verdict>& verdict() const { return verdict_; }
  bool unanimous() const { return unanimous_since_.has_value(); }
  std::vector<int> NotKnownToHold() const;

 private:
  struct Listener {
    int peer = 0;
    Version acknowledged;
    bool reachable = true;
  };

  View view_;
  std::vector<Listener> listeners_;
  std::shared_ptr<const Verdict> verdict_;
  uint64_t digest_ = 0;
  std::vector<bool> holders_;
  Seconds held_since_ = 0;
  std::optional<Seconds> unanimous_since_;
  // The first message that said so.
  std::optional<Version> announced_in_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_PROTOCOL_TERMINATION_H_
