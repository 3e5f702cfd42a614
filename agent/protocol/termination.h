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
//
// Under `solver.min_sites`, two sets of members can each reach a verdict. There a verdict stands
// only once most of the sites are known to hold it, and an agent changes sides only for one that
// stands. Two majorities share a site, so at most one side finishes.
class Termination {
 public:
  // `voters` are the sites if a verdict needs most of them, and else empty.
  explicit Termination(const View& view, std::vector<int> voters = {});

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
  // Whether there is a verdict that the agent may end with.
  bool stands() const { return verdict_ && Stands(*verdict_, holders_); }
  const std::vector<bool>& holders() const { return holders_; }
  Seconds held_since() const { return held_since_; }
  bool unanimous() const { return unanimous_since_.has_value(); }
  std::vector<int> NotKnownToHold() const;

 private:
  struct Listener {
    int peer = 0;
    Version acknowledged;
    bool reachable = true;
  };

  bool Stands(const Verdict& verdict, const std::vector<bool>& holders) const;
  bool Outranks(const Verdict& verdict, uint64_t digest, const std::vector<bool>& holders) const;
  bool IsLeftOut(int agent) const;

  View view_;
  std::vector<int> voters_;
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
