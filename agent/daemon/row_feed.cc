#include "agent/daemon/row_feed.h"

#include <algorithm>
#include <utility>

#include "agent/base/status_macros.h"
#include "agent/daemon/log.h"

namespace asysonata {
namespace {

// New rows cost a copy of all the others. In a file that never stops growing, that must leave time
// for the rounds.
constexpr double kIntakeShare = 0.2;
constexpr Seconds kFirstLogPause = 5;
constexpr Seconds kLongestLogPause = 3600;

}  // namespace

RowFeed::RowFeed(ModelSite& site, Gatekeeper& gate)
    : site_(site), gate_(gate), warnings_(site.Describe({}).data_warnings), logged_(warnings_) {}

absl::StatusOr<bool> RowFeed::Follow(Agent& agent, Seconds now) {
  if (now < due_at_) return false;
  const uint64_t fingerprint = site_.fingerprint();
  if (site_.Refresh()) {
    RETURN_IF_ERROR(gate_.AdmitNewRows(site_.fingerprint() != fingerprint));
    agent.NoteNewRows();
    intake_began_at_ = now;
  }
  std::vector<std::string> warnings = site_.Describe({}).data_warnings;
  const bool changed = warnings != warnings_;
  warnings_ = std::move(warnings);
  if (now >= log_at_ && logged_ != warnings_) LogWarnings(now);
  return changed;
}

// Each bad row changes the words, so the log's own filter of repeats would not catch them.
void RowFeed::LogWarnings(Seconds now) {
  for (const std::string& warning : warnings_) {
    if (std::ranges::count(logged_, warning) == 0) Log(LogLevel::kWarning, warning);
  }
  logged_ = warnings_;
  const bool was_quiet = now > log_at_ + log_pause_;
  log_pause_ = was_quiet ? kFirstLogPause : std::min(2 * log_pause_, kLongestLogPause);
  log_at_ = now + log_pause_;
}

void RowFeed::NoteAdvanced(Seconds now) {
  const Seconds began_at = std::exchange(intake_began_at_, kNever);
  if (began_at != kNever) due_at_ = began_at + (now - began_at) / kIntakeShare;
}

}  // namespace asysonata
