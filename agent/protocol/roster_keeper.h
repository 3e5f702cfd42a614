#ifndef ASYSONATA_AGENT_PROTOCOL_ROSTER_KEEPER_H_
#define ASYSONATA_AGENT_PROTOCOL_ROSTER_KEEPER_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "absl/status/status.h"
#include "agent/graph/view.h"
#include "agent/protocol/message.h"

namespace asysonata {

// Two agents work together only while their rosters have the same digest.
uint64_t RosterDigest(const Roster& roster);

// An agent's entry in a roster. Release 0.1 drops the fields that it does not know when it passes a
// roster on, but keeps the fingerprints, and makes only odd ones. So an even one tells all agents
// alike, by whatever path it came, that its owner has today's abilities.
uint64_t CurrentFingerprint(uint64_t data_fingerprint);
// Whether two entries stand for the same data, of whichever releases their owners are.
bool AreOfSameData(uint64_t a, uint64_t b);

bool HasAgentOfOldRelease(const Roster& roster);

// Set-up with no coordinator: agents merge each other's rosters, in any order, until everyone is on
// theirs. A merge cannot be undone, so when two rosters disagree about some agent's data, a new
// generation starts again from what each agent knows itself.
class RosterKeeper {
 public:
  // Without a fingerprint the agent does not enter itself, and only passes on what it hears.
  RosterKeeper(const View& view, Schema own_schema, std::optional<uint64_t> data_fingerprint);

  // An error says how two sites' columns disagree; the roster then stays in the generation of
  // `heard`, without its contents. A roster of another view is only held against the own schema.
  absl::Status Merge(const Roster& heard);

  // Merges the roster of this agent's checkpoint. A job that it began as release 0.1 it also
  // finishes as one, since its work so far is of no use under another roster.
  absl::Status Resume(const Roster& saved);

  // Makes all agents that are in that generation set up again.
  void StartAfter(uint64_t generation) { StartGeneration(generation + 1); }

  // Begins again with the members of `view`, so that the roster has their columns and levels alone.
  void SetView(const View& view);

  // For an agent whose own schema has changed while it ran. All set up again.
  void Renew(Schema own_schema, uint64_t data_fingerprint);

  // Takes the roster under which others have reached a verdict.
  void Adopt(const Roster& roster) { Replace(roster); }

  // Adds to what this agent knows itself, as when it first gets a signal to track.
  absl::Status Extend(const Schema& own_schema);

  const std::shared_ptr<const Roster>& roster() const { return roster_; }
  // The schema of a complete roster, with `all_current` set. Agents that are left out count as
  // having no rows.
  Schema Agreed() const;
  const Schema& own_schema() const { return own_schema_; }
  uint64_t digest() const { return digest_; }
  bool complete() const { return unheard_.empty(); }
  const std::vector<int>& unheard() const { return unheard_; }

 private:
  void StartGeneration(uint64_t generation);
  void Replace(Roster roster);

  View view_;
  Schema own_schema_;
  uint64_t own_fingerprint_;
  std::shared_ptr<const Roster> roster_;
  uint64_t digest_ = 0;
  std::vector<int> unheard_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_PROTOCOL_ROSTER_KEEPER_H_
