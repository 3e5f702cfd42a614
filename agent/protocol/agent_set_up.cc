// How an agent comes to agree with others on who takes part, and on the shape of their data.

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "agent/protocol/agent_state.h"
#include "agent/protocol/site.h"
#include "agent/protocol/verdict.h"

namespace asysonata {

void Agent::State::SetUp(Seconds now) {
  if (std::exchange(has_new_rows_, false)) TakeNewRows(now);
  MergeRosters(now);
  if (FollowMembership(now)) MergeRosters(now);
  FollowRoster(now);
}

void Agent::State::TakeNewRows(Seconds now) {
  if (std::exchange(fingerprint_, site_->fingerprint()) != fingerprint_) {
    rosters_.Renew(site_->schema(), fingerprint_);
  } else if (working()) {
    if (const absl::Status taken = runner_.TakeNewRows(); !taken.ok()) Halt(taken, now);
  }
}

bool Agent::State::IsOwnOldRefusal(const Message& message) const {
  return message.verdict && options_.refusal.empty() && !termination_.verdict() &&
         message.roster->generation >= rosters_.roster()->generation &&
         IsRefusalBy(graph_.id(options_.self), message.verdict->message);
}

// A service has begun with its first estimate, which needs every member. Set-up is no such mark: it
// can be complete at some agents while another has yet to refuse.
void Agent::State::NoticeService() {
  if (!IsService(options_.task) || served_digest_ == followed_digest_) return;
  if (!working() || !runner_.has_served()) return;
  served_digest_ = followed_digest_;
  const Schema& agreed = rosters_.roster()->schema;
  if (agreed.kind == Schema::Kind::kNone) return;
  actions_.save |= served_schema_.kind == Schema::Kind::kNone;
  served_schema_ = agreed;
}

// A restart does not make an agent a newcomer, unless it comes back with other columns.
bool Agent::State::IsEstablished() const {
  if (!IsService(options_.task)) return false;
  return runner_.has_served() ||
         (served_schema_.kind != Schema::Kind::kNone &&
          MergeSchemas(rosters_.own_schema(), served_schema_, graph_.ids()).ok());
}

// An agent with no columns of its own would side with whoever it hears first. It goes by the
// service's last columns, for as long as some in-neighbour has those, or may yet turn out to.
absl::Status Agent::State::CheckAgainstService(const Schema& heard, Seconds now) const {
  if (rosters_.own_schema().kind != Schema::Kind::kNone || options_.solver.absent_after == kNever) {
    return absl::OkStatus();
  }
  const auto merge = [&](const Schema& schema) {
    return MergeSchemas(served_schema_, schema, graph_.ids()).status();
  };
  const auto keeps_to_them = [&](const Inbox::Slot& slot) {
    if (!slot.newest) return now < started_at_ + options_.solver.absent_after;
    const Schema& schema = slot.newest->roster->schema;
    return !slot.progress.silent && schema.kind != Schema::Kind::kNone && merge(schema).ok();
  };
  absl::Status status = merge(heard);
  return status.ok() || std::ranges::any_of(inbox_.slots(), keeps_to_them) ? status
                                                                           : absl::OkStatus();
}

// A service outlives a newcomer with the wrong columns, which finds out for itself. If it can go on
// without an agent, it also outlives one that has failed.
void Agent::State::MergeRosters(Seconds now) {
  for (Inbox::Slot& slot : inbox_.slots()) {
    if (!slot.unread) continue;
    const Message& message = *slot.newest;
    absl::Status status;
    if (message.verdict && options_.solver.absent_after != kNever && IsEstablished()) {
      status = absl::AbortedError(message.verdict->message);
    } else {
      if (IsOwnOldRefusal(message)) rosters_.StartAfter(message.roster->generation);
      if (slot.roster_digest != rosters_.digest()) {
        status = CheckAgainstService(message.roster->schema, now);
        if (status.ok()) status = rosters_.Merge(*message.roster);
      }
    }
    const bool outlives =
        !status.ok() && (IsEstablished() || (IsService(options_.task) && working()));
    slot.objection = outlives ? status : absl::OkStatus();
    if (outlives) {
      slot.unread = false;
      ++slot.progress.rejected;
    } else if (!status.ok()) {
      FollowRoster(now);
      if (!termination_.verdict()) Fail(absl::InvalidArgumentError(status.message()), now);
    }
  }
}

bool Agent::State::FollowMembership(Seconds now) {
  if (options_.solver.absent_after == kNever) return false;
  if (membership_.Update(inbox_, version_.incarnation, !pause_.empty(), now)) gossip_.Gather();
  if (termination_.verdict()) return false;
  // Release 0.1 goes on pushing to every out-neighbour, so beside it nobody can be left out.
  const auto is_beside_old_release = [&] {
    return HasAgentOfOldRelease(*rosters_.roster()) ||
           std::ranges::any_of(inbox_.slots(), [](const Inbox::Slot& slot) {
             return slot.newest && HasAgentOfOldRelease(*slot.newest->roster);
           });
  };
  const bool needs_all = membership_.view().digest() != 0 && is_beside_old_release();
  const View view = needs_all ? View(graph_, options_.self) : membership_.view();
  if (view.digest() == view_.digest() && view.digest() == rosters_.roster()->view) return false;

  const std::vector<int> left_out = view.LeftOut();
  if (!left_out.empty()) {
    Tell(Notice::Level::kWarning, "leaving out " + AgentList(graph_, left_out));
  } else {
    Tell(Notice::Level::kInfo, view.digest() == 0
                                   ? "every agent and every edge takes part again"
                                   : "every agent takes part, on the edges that work");
  }
  runner_.End();
  view_ = view;
  membership_.NoteViewChange();
  rosters_.SetView(view_);
  pacer_ = Pacer(static_cast<int>(view_.in().size()));
  gossip_ = GossipTimer(view_);
  has_news_ = true;
  for (Inbox::Slot& slot : inbox_.slots()) slot.unread = slot.newest != nullptr;
  return true;
}

void Agent::State::FollowRoster(Seconds now) {
  if (followed_digest_ == rosters_.digest()) return;
  followed_digest_ = rosters_.digest();
  gossip_.RosterChanged(rosters_.unheard());
  has_news_ |= rosters_.complete();
  const uint64_t generation = rosters_.roster()->generation;
  if (std::exchange(followed_generation_, generation) != generation) {
    Tell(Notice::Level::kInfo, "some agent's data have changed: setting up again");
    if (options_.secrets) {
      Tell(Notice::Level::kWarning,
           "any totals from before will show what has changed in those data");
    }
    gossip_.Gather();
    actions_.withdrawn = true;
    actions_.save |= termination_.verdict() != nullptr;
    termination_.Forget();
  }
  runner_.End();
  pause_.clear();
  if (!options_.refusal.empty() && !termination_.verdict()) {
    Fail(absl::InvalidArgumentError(options_.refusal), now);
  }
  if (rosters_.complete() && !termination_.verdict()) BeginWork(now);
}

bool Agent::State::HasEnoughSites() const {
  const auto is_member = [&](int site) { return view_.Includes(site); };
  return std::ranges::count_if(options_.sites, is_member) >= options_.fewest_sites;
}

void Agent::State::BeginWork(Seconds now) {
  if (!HasEnoughSites()) {
    pause_ =
        absl::StrCat("too few sites are present for min_sites, which is ", options_.fewest_sites);
    return Tell(Notice::Level::kWarning, pause_);
  }
  earlier_ending_.reset();
  const absl::Status status =
      runner_.Begin(*rosters_.roster(), rosters_.Agreed(), std::exchange(restored_outer_, nullptr));
  if (!status.ok()) return Halt(status, now);
  Tell(Notice::Level::kInfo, absl::StrCat("set-up is complete with ", view_.size(), " agents"));
  for (Inbox::Slot& slot : inbox_.slots()) {
    slot.unread = slot.newest != nullptr && slot.objection.ok();
    // No counters were taken from its earlier life.
    slot.restart_unread = false;
    slot.view_changes.reset();
  }
}

// Rows that make no model now, such as those of one class alone, may make one later.
void Agent::State::Halt(const absl::Status& why, Seconds now) {
  if (options_.task != Task::kFollow) return Fail(why, now);
  if (absl::IsOutOfRange(why) && !runner_.has_served()) {
    return Fail(absl::InvalidArgumentError(why.message()), now);
  }
  runner_.End();
  pause_ = std::string(why.message());
  Tell(Notice::Level::kWarning, "the model cannot be fitted for now: " + pause_);
}

// Whoever hears of a verdict before it holds one takes it, member or not, so that the job ends
// once.
void Agent::State::AdoptVerdict(const Message& message, Seconds now) {
  const bool was_member = !std::ranges::binary_search(message.verdict->left_out, options_.self);
  const bool is_of_other_data =
      was_member && !AreOfSameData(message.roster->fingerprints[options_.self], fingerprint_);
  if (is_of_other_data || message.roster->generation < followed_generation_) return;
  const std::shared_ptr<const Verdict> before = termination_.verdict();
  OfferVerdict(message.verdict, message.holders, now);
  if (termination_.verdict() == before) return;
  runner_.End();
  earlier_ending_.reset();
  rosters_.Adopt(*message.roster);
  followed_digest_ = rosters_.digest();
  followed_generation_ = message.roster->generation;
}

}  // namespace asysonata
