#include "agent/daemon/row_feed.h"

#include <algorithm>
#include <utility>

#include "agent/daemon/log.h"

namespace asysonata {
namespace {

// New rows cost a copy of all the others. In a file that never stops growing, that must leave time
// for the rounds.
constexpr double kIntakeShare = 0.2;

}  // namespace

RowFeed::RowFeed(ModelSite& site, Gatekeeper& gate)
    : site_(site), gate_(gate), warnings_(site.Describe({}).data_warnings) {}

bool RowFeed::Follow(Agent& agent, Seconds now) {
  if (now < due_at_) return false;
  const uint64_t fingerprint = site_.fingerprint();
  if (site_.Refresh()) {
    if (site_.fingerprint() != fingerprint) gate_.RecordSchema(site_.schema());
    agent.NoteNewRows();
    intake_began_at_ = now;
  }
  const std::vector<std::string> before =
      std::exchange(warnings_, site_.Describe({}).data_warnings);
  for (const std::string& warning : warnings_) {
    if (std::ranges::count(before, warning) == 0) Log(LogLevel::kWarning, warning);
  }
  return warnings_ != before;
}

void RowFeed::NoteAdvanced(Seconds now) {
  const Seconds began_at = std::exchange(intake_began_at_, kNever);
  if (began_at != kNever) due_at_ = began_at + (now - began_at) / kIntakeShare;
}

}  // namespace asysonata
