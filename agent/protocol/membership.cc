#include "agent/protocol/membership.h"

#include <algorithm>
#include <numeric>
#include <tuple>
#include <utility>

#include "agent/protocol/pacer.h"

namespace asysonata {
namespace {

// An agent wakes for every heartbeat, so after this many it has been suspended, or deep in a pass.
constexpr double kLongestSleepInHeartbeats = 3;
// A longer gap is a failure of the edge, if the loss cannot explain it.
constexpr double kLongestGapInHeartbeats = 5;

}  // namespace

Membership::Membership(const Digraph& graph, int self, Seconds absent_after, Seconds now)
    : graph_(graph),
      self_(self),
      absent_after_(absent_after),
      updated_at_(now),
      edges_(graph.in(self).size(), EdgeWatch(now)),
      absent_elsewhere_(graph.size()),
      view_(graph, self) {}

bool Membership::Update(Inbox& inbox, uint64_t incarnation, bool paused, Seconds now) {
  bool changed = false;
  for (Inbox::Slot& slot : inbox.slots()) {
    if (!slot.newest || !slot.objection.ok()) continue;
    const std::shared_ptr<const Absences>& heard = slot.newest->absences;
    if (std::exchange(slot.read_absences, heard) != heard && heard) changed |= Merge(*heard);
  }
  changed |= Report(WatchEdges(inbox, now), paused, incarnation);
  if (!changed) return false;
  published_ = std::make_shared<Absences>(known_);
  FindView();
  return true;
}

void Membership::NoteViewChange() {
  ++known_.view_changes;
  published_ = std::make_shared<Absences>(known_);
}

AbsenceReport& Membership::EntryOf(int reporter) {
  std::vector<AbsenceReport>& reports = known_.reports;
  const auto place = std::ranges::lower_bound(reports, reporter, {}, &AbsenceReport::reporter);
  if (place != reports.end() && place->reporter == reporter) return *place;
  return *reports.insert(place, {.reporter = reporter});
}

// A report of this agent's earlier life is taken in like any other, and Report then replaces it.
bool Membership::Merge(const Absences& heard) {
  bool changed = false;
  for (const AbsenceReport& report : heard.reports) {
    AbsenceReport& entry = EntryOf(report.reporter);
    // The tie-break makes two reports of one version meet at their reporter.
    if (std::tie(report.version, report.absent, report.paused) <=
        std::tie(entry.version, entry.absent, entry.paused)) {
      continue;
    }
    entry = report;
    changed = true;
  }
  return changed;
}

std::vector<int> Membership::WatchEdges(const Inbox& inbox, Seconds now) {
  const Seconds heartbeat = ResendTimer::HeartbeatFor(absent_after_);
  const Seconds slept = now - std::exchange(updated_at_, now);
  const Seconds longest_loss = inbox.LongestLoss(heartbeat);
  const EdgeWatch::Limits limits = {std::max(kLongestGapInHeartbeats * heartbeat, longest_loss),
                                    std::max(absent_after_, longest_loss)};
  std::vector<int> absent;
  for (size_t index = 0; index < edges_.size(); ++index) {
    const Inbox::Slot& slot = inbox.slots()[index];
    EdgeWatch& edge = edges_[index];
    if (slept > kLongestSleepInHeartbeats * heartbeat) edge.Excuse(slept);
    const Seconds heard_at =
        !slot.objection.ok()
            ? -kNever
            : std::max(slot.progress.last_heard.value_or(-kNever), slot.arriving_at);
    edge.Update(heard_at, absent_elsewhere_[slot.progress.peer], limits, now);
    if (edge.absent()) absent.push_back(slot.progress.peer);
  }
  return absent;
}

bool Membership::Report(std::vector<int> absent, bool paused, uint64_t incarnation) {
  // Where nothing has ever been amiss, there are no reports to flood.
  if (absent.empty() && !paused &&
      !std::ranges::binary_search(known_.reports, self_, {}, &AbsenceReport::reporter)) {
    return false;
  }
  AbsenceReport& entry = EntryOf(self_);
  if (entry.absent == absent && entry.paused == paused &&
      entry.version.incarnation >= incarnation) {
    return false;
  }
  const Version next = {entry.version.incarnation, entry.version.sequence + 1};
  entry = {self_, std::max(next, Version{incarnation, 0}), std::move(absent), paused};
  return true;
}

void Membership::FindView() {
  std::vector<Edge> given_up;
  for (const AbsenceReport& report : known_.reports) {
    for (const int sender : report.absent) given_up.push_back({sender, report.reporter});
  }
  std::vector<int> members(graph_.size());
  std::iota(members.begin(), members.end(), 0);
  const View working(graph_, self_, members, given_up);
  const std::vector<int> hops_to = working.graph().HopsTo(self_);
  const std::vector<int> hops_from = working.graph().HopsFrom(self_);
  std::erase_if(members, [&](int agent) { return hops_to[agent] < 0 || hops_from[agent] < 0; });
  view_ = View(graph_, self_, std::move(members), given_up);

  std::fill(absent_elsewhere_.begin(), absent_elsewhere_.end(), false);
  for (const Edge& edge : given_up) {
    if (hops_to[edge.to] > 0) absent_elsewhere_[edge.from] = true;
  }
}

std::vector<int> Membership::Paused() const {
  std::vector<int> paused;
  for (const AbsenceReport& report : known_.reports) {
    if (report.paused && report.reporter != self_ && view_.Includes(report.reporter)) {
      paused.push_back(report.reporter);
    }
  }
  return paused;
}

}  // namespace asysonata
