#ifndef ASYSONATA_AGENT_CORE_ROSTER_KEEPER_H_
#define ASYSONATA_AGENT_CORE_ROSTER_KEEPER_H_

#include <cstdint>
#include <memory>
#include <vector>

#include "absl/status/status.h"
#include "agent/core/digraph.h"
#include "agent/core/message.h"

namespace asysonata {

// Two agents work together only while their rosters have the same digest.
uint64_t RosterDigest(const Roster& roster);

// Set-up with no coordinator: agents merge each other's rosters, in any order, until everyone is on
// theirs. A merge cannot be undone, so when two rosters disagree about some agent's data, a new
// generation starts again from what each agent knows itself.
class RosterKeeper {
 public:
  RosterKeeper(const Digraph& graph, int self, Schema own_schema, uint64_t own_fingerprint);

  // An error says how two sites' columns disagree; the roster then stays in the generation of
  // `heard`, without its contents.
  absl::Status Merge(const Roster& heard);

  // Adds to what this agent knows itself, as when it first gets a signal to track.
  absl::Status Extend(const Schema& own_schema);

  const std::shared_ptr<const Roster>& roster() const { return roster_; }
  uint64_t digest() const { return digest_; }
  bool complete() const { return unheard_.empty(); }
  const std::vector<int>& unheard() const { return unheard_; }

 private:
  void StartGeneration(uint64_t generation);
  void Replace(Roster roster);

  const Digraph& graph_;
  int self_;
  Schema own_schema_;
  uint64_t own_fingerprint_;
  std::shared_ptr<const Roster> roster_;
  uint64_t digest_ = 0;
  std::vector<int> unheard_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_CORE_ROSTER_KEEPER_H_
