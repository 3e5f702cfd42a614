#include "agent/protocol/roster_keeper.h"

#include <algorithm>
#include <utility>

#include "agent/base/hash.h"
#include "agent/base/status_macros.h"

namespace asysonata {

uint64_t RosterDigest(const Roster& roster) {
  Hasher hasher;
  for (const uint64_t fingerprint : roster.fingerprints) hasher.AddInteger(fingerprint);
  if (roster.view != 0) hasher.AddInteger(roster.view);
  return hasher.AddInteger(roster.generation).AddInteger(SchemaDigest(roster.schema)).Finish();
}

uint64_t CurrentFingerprint(uint64_t data_fingerprint) {
  return std::max<uint64_t>(data_fingerprint & ~uint64_t{1}, 2);  // Zero stands for none.
}

bool AreOfSameData(uint64_t a, uint64_t b) {
  return a != 0 && b != 0 && CurrentFingerprint(a) == CurrentFingerprint(b);
}

bool HasAgentOfOldRelease(const Roster& roster) {
  return std::ranges::any_of(roster.fingerprints, [](uint64_t entry) { return entry % 2 == 1; });
}

RosterKeeper::RosterKeeper(const View& view, Schema own_schema,
                           std::optional<uint64_t> data_fingerprint)
    : view_(view),
      own_schema_(std::move(own_schema)),
      own_fingerprint_(data_fingerprint ? CurrentFingerprint(*data_fingerprint) : 0) {
  StartGeneration(0);
}

absl::Status RosterKeeper::Merge(const Roster& heard) {
  if (heard.view != roster_->view) {
    return MergeSchemas(own_schema_, heard.schema, view_.graph().ids()).status();
  }
  if (heard.generation < roster_->generation) return absl::OkStatus();
  if (heard.generation > roster_->generation) StartGeneration(heard.generation);
  Roster merged{heard.generation, roster_->fingerprints, {}, heard.view};
  for (int agent = 0; agent < view_.graph().size(); ++agent) {
    const uint64_t theirs = heard.fingerprints[agent];
    if (theirs == 0) continue;
    if (merged.fingerprints[agent] != 0 && merged.fingerprints[agent] != theirs) {
      StartGeneration(heard.generation + 1);
      return absl::OkStatus();
    }
    merged.fingerprints[agent] = theirs;
  }
  ASSIGN_OR_RETURN(merged.schema, MergeSchemas(roster_->schema, heard.schema, view_.graph().ids()));
  Replace(std::move(merged));
  return absl::OkStatus();
}

absl::Status RosterKeeper::Resume(const Roster& saved) {
  if (AreOfSameData(saved.fingerprints[view_.self()], own_fingerprint_)) {
    own_fingerprint_ = saved.fingerprints[view_.self()];
    StartGeneration(0);
  }
  return Merge(saved);
}

Schema RosterKeeper::Agreed() const {
  Schema agreed = roster_->schema;
  agreed.all_current = !HasAgentOfOldRelease(*roster_);
  MergeHabits({.without_rows = view_.LeftOut()}, agreed.habits);
  return agreed;
}

void RosterKeeper::SetView(const View& view) {
  view_ = view;
  StartGeneration(roster_->generation);
}

void RosterKeeper::Renew(Schema own_schema, uint64_t data_fingerprint) {
  own_schema_ = std::move(own_schema);
  own_fingerprint_ = CurrentFingerprint(data_fingerprint);
  StartAfter(roster_->generation);
}

absl::Status RosterKeeper::Extend(const Schema& own_schema) {
  Roster extended{roster_->generation, roster_->fingerprints, {}, roster_->view};
  ASSIGN_OR_RETURN(extended.schema, MergeSchemas(roster_->schema, own_schema, view_.graph().ids()));
  own_schema_ = own_schema;
  Replace(std::move(extended));
  return absl::OkStatus();
}

void RosterKeeper::StartGeneration(uint64_t generation) {
  Roster roster{generation, std::vector<uint64_t>(view_.graph().size(), 0), own_schema_,
                view_.digest()};
  roster.fingerprints[view_.self()] = own_fingerprint_;
  Replace(std::move(roster));
}

void RosterKeeper::Replace(Roster roster) {
  const uint64_t digest = RosterDigest(roster);
  if (digest == digest_) return;
  digest_ = digest;
  unheard_.clear();
  for (int agent = 0; agent < view_.graph().size(); ++agent) {
    if (roster.fingerprints[agent] == 0 && view_.Includes(agent)) unheard_.push_back(agent);
  }
  roster_ = std::make_shared<Roster>(std::move(roster));
}

}  // namespace asysonata
