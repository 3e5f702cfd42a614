#include "agent/protocol/failure_detector.h"

#include <algorithm>
#include <set>

namespace asysonata {

SilenceReport& FailureDetector::EntryOf(int reporter) {
  auto place =
      std::partition_point(reports_.reports.begin(), reports_.reports.end(),
                           [&](const SilenceReport& report) { return report.reporter < reporter; });
  if (place == reports_.reports.end() || place->reporter != reporter) {
    place = reports_.reports.insert(place, {.reporter = reporter});
  }
  return *place;
}

bool FailureDetector::Merge(const Silences& heard) {
  bool changed = false;
  for (const SilenceReport& report : heard.reports) {
    SilenceReport& entry = EntryOf(report.reporter);
    if (report.revision < entry.revision || report == entry) continue;
    if (report.reporter == self_) {
      // Left from before this agent restarted.
      entry = {self_, report.revision + 1, own_silent_};
      changed = true;
    } else if (report.revision > entry.revision || report.silent > entry.silent) {
      // The tie-break makes the two versions of one revision meet at their reporter.
      entry = report;
      changed = true;
    }
  }
  if (changed) Publish();
  return changed;
}

bool FailureDetector::Report(const std::vector<int>& silent_in_neighbours) {
  if (silent_in_neighbours == own_silent_) return false;
  own_silent_ = silent_in_neighbours;
  SilenceReport& entry = EntryOf(self_);
  ++entry.revision;
  entry.silent = own_silent_;
  Publish();
  return true;
}

void FailureDetector::Publish() {
  published_ = std::make_shared<Silences>(reports_);
  // The report of an agent that this one no longer hears may be long out of date.
  std::set<int> missing;
  for (const SilenceReport& report : reports_.reports) {
    if (std::find(own_silent_.begin(), own_silent_.end(), report.reporter) == own_silent_.end()) {
      missing.insert(report.silent.begin(), report.silent.end());
    }
  }
  // If others cannot hear this agent, what it misses is their knowledge of it.
  if (missing.erase(self_) > 0 && missing.empty()) {
    for (const SilenceReport& report : reports_.reports) {
      if (std::find(report.silent.begin(), report.silent.end(), self_) != report.silent.end()) {
        missing.insert(report.reporter);
      }
    }
  }
  missing_.assign(missing.begin(), missing.end());
}

}  // namespace asysonata
