#include "agent/protocol/agent_state.h"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <set>
#include <utility>

#include "absl/strings/str_cat.h"
#include "agent/base/limits.h"
#include "agent/base/status_macros.h"
#include "agent/graph/digraph.h"
#include "agent/protocol/masked_job.h"
#include "agent/protocol/site.h"
#include "agent/protocol/validation.h"
#include "agent/protocol/verdict.h"

namespace asysonata {
namespace {

// Beyond this, the sums on the counters could overflow.
constexpr double kLargestSignal = 1e290;
constexpr Seconds kLongestResendWhenLeaving = 0.04;
// An agent wakes for every heartbeat, so after this long it has been suspended.
constexpr Seconds kLongestSleep = 4 * ResendTimer::kHeartbeat;
// Reports of one event come in piece by piece, and an agent that has just started is heard by some
// before others. They are judged once they have stood for this long.
constexpr Seconds kSettlingTime = 2;

RosterKeeper FirstRoster(const AgentOptions& options, const View& view, const Site* site,
                         uint64_t fingerprint) {
  // With a fingerprint of its own it would seem to bring other data, and undo a finished job.
  if (!options.refusal.empty()) return {view, Schema(), std::nullopt};
  if (site == nullptr) return {view, SchemaOfSignal(options.self, {}), fingerprint};
  return {view, options.secrets ? WithoutStatistics(site->schema()) : site->schema(), fingerprint};
}

uint64_t FingerprintToSend(const AgentOptions& options, const Site* site) {
  if (site == nullptr) return kFingerprintOfNoData;
  return options.secrets ? KeyedFingerprint(*options.secrets, site->fingerprint())
                         : site->fingerprint();
}

std::unique_ptr<KeyRing> KeyRingOf(const AgentOptions& options) {
  if (!options.secrets || !options.refusal.empty()) return nullptr;
  return std::make_unique<KeyRing>(*options.secrets, options.graph->ids(), options.sites,
                                   options.self);
}

}  // namespace

Agent::State::State(const AgentOptions& options, Site* site, Seconds now)
    : options_(options),
      graph_(*options.graph),
      site_(site),
      view_(graph_, options.self),
      fingerprint_(FingerprintToSend(options, site)),
      started_at_(now),
      timed_from_(options.solver.wait ? std::nullopt : std::optional(now)),
      advanced_at_(now),
      version_{options.incarnation, 0},
      inbox_(graph_, options.self, now),
      rosters_(FirstRoster(options, view_, site, fingerprint_)),
      detector_(options.self),
      membership_(graph_, options.self,
                  options.refusal.empty() ? options.solver.absent_after : kNever, now),
      pacer_(static_cast<int>(view_.in().size())),
      resend_(ResendTimer::HeartbeatFor(options.solver.absent_after)),
      gossip_(view_),
      keys_(KeyRingOf(options_)),
      masker_(keys_ ? std::make_unique<Masker>(keys_.get()) : nullptr),
      runner_(options_, view_, site, &pacer_, masker_.get()),
      termination_(view_, options.solver.min_sites > 0 ? options.sites : std::vector<int>()) {
  if (!keys_) return;
  if (const absl::Status announced = keys_->Announce(options.incarnation); !announced.ok()) {
    Fail(announced, now);
  }
}

void Agent::State::Restore(Checkpoint checkpoint, Seconds now) {
  if (checkpoint.incarnation < kMaxCounter / 2) {
    version_.incarnation = std::max(version_.incarnation, checkpoint.incarnation + 1);
  }
  // The roster may be of another list of agents.
  if (IsService(options_.task) && !checkpoint.finished && checkpoint.roster &&
      ValidateSchema(checkpoint.roster->schema, kMaxAgents).ok()) {
    served_schema_ = checkpoint.roster->schema;
  }
  if (options_.task == Task::kFollow) return;
  if (checkpoint.finished && options_.task != Task::kTrack) earlier_ending_ = checkpoint;
  if (checkpoint.fingerprint != fingerprint_) {
    return Tell(Notice::Level::kInfo,
                "the data have changed since the checkpoint: starting afresh");
  }
  if (checkpoint.finished) {
    // After a failure, a new start is no accident.
    if (checkpoint.verdict && checkpoint.verdict->outcome == Outcome::kFailed) return;
    finished_before_ = true;
    return Tell(Notice::Level::kInfo,
                "this agent has finished this job before: waiting for the others to run it again");
  }
  if (options_.task == Task::kTrack) {
    if (!checkpoint.signal.names.empty()) SetSignal(std::move(checkpoint.signal)).IgnoreError();
    return;
  }
  // The others may have left on this agent's word that it holds the verdict. A failure alone is
  // dropped, since its cause may have been put right.
  const bool is_decided = checkpoint.verdict && checkpoint.verdict->outcome != Outcome::kFailed;
  checkpoint.holders.resize(is_decided ? graph_.size() : 0);
  const Message saved{.holders = checkpoint.holders,
                      .roster = checkpoint.roster,
                      .outer = checkpoint.outer,
                      .verdict = is_decided ? checkpoint.verdict : nullptr};
  if (!ValidateMessage(saved, nullptr, graph_.size()).ok() ||
      !rosters_.Resume(*saved.roster).ok()) {
    return Tell(Notice::Level::kWarning, "the checkpoint does not fit this job: starting afresh");
  }
  followed_generation_ = rosters_.roster()->generation;
  steps_ = checkpoint.steps;
  runner_.CountEarlierPasses(checkpoint.passes);
  Tell(Notice::Level::kInfo, absl::StrCat("resuming from the checkpoint at step ", steps_));
  if (is_decided && saved.roster->view != 0) return AdoptVerdict(saved, now);
  if (!rosters_.complete()) return;
  restored_outer_ = saved.outer;
  FollowRoster(now);
  if (is_decided && working() && runner_.CheckSizes(saved).ok()) {
    OfferVerdict(saved.verdict, saved.holders, now);
  }
}

absl::Status Agent::State::Receive(std::shared_ptr<const Message> message, Seconds now) {
  const std::optional<int> index = graph_.InSlot(options_.self, message->sender);
  if (!index) return absl::PermissionDeniedError("its sender is not an in-neighbour");
  Inbox::Slot& slot = inbox_.slots()[*index];
  absl::Status status = ValidateMessage(*message, slot.newest.get(), graph_.size());
  if (status.ok() && options_.secrets) status = CheckMasked(*message);
  if (status.ok()) {
    const bool same_roster = slot.newest && slot.newest->roster == message->roster;
    const uint64_t digest = same_roster ? slot.roster_digest : RosterDigest(*message->roster);
    if (digest == followed_digest_ && runner_.solver()) status = runner_.CheckSizes(*message);
    if (status.ok()) inbox_.Put(*index, std::move(message), digest, now);
  }
  if (!status.ok()) ++slot.progress.rejected;
  return status;
}

void Agent::State::Acknowledge(int peer, Version seen) {
  if (seen <= version_) return termination_.Acknowledge(peer, seen);
  if (seen.incarnation >= kMaxCounter) return;
  // An earlier life of this agent got further than the checkpoint or the clock could tell.
  version_ = {seen.incarnation + 1, 0};
  has_news_ = actions_.save = true;
}

absl::Status Agent::State::SetSignal(Signal signal) {
  if (options_.task != Task::kTrack) {
    return absl::FailedPreconditionError("only a job with `task: track` has a signal");
  }
  if (!std::ranges::binary_search(options_.sites, options_.self)) {
    return absl::FailedPreconditionError("this agent is a relay, which has no signal");
  }
  if (signal.names.empty() || signal.names.size() != signal.values.size()) {
    return absl::InvalidArgumentError("a signal needs one value for each of one or more names");
  }
  for (size_t k = 0; k < signal.values.size(); ++k) {
    if (std::abs(signal.values[k]) <= kLargestSignal) continue;
    return absl::InvalidArgumentError(absl::StrCat("the value of '", signal.names[k], "' is ",
                                                   signal.values[k], ", which cannot be averaged"));
  }
  if (signal.names != runner_.signal().names) {
    const Schema schema = SchemaOfSignal(options_.self, signal.names);
    RETURN_IF_ERROR(ValidateSchema(schema, graph_.size()));
    RETURN_IF_ERROR(rosters_.Extend(schema));
  }
  runner_.SetSignal(std::move(signal));
  return absl::OkStatus();
}

Actions Agent::State::Advance(Seconds now) {
  if (final_verdict_) return std::exchange(actions_, {});
  pacer_.Observe(now);
  SetUp(now);
  MergeKeys(now);
  ReadMessages(now);
  WatchSilences(now);
  WatchOutage(now);
  NoticeMeeting(now);
  runner_.SetAbsences(Awaited(), NoticeInterruption(now));
  if (!has_urgent_news_) Work(now);
  NoticeService();
  Send(now);
  if (now >= EndAt()) End(Outcome::kTimeout);
  actions_.wake_at = WakeAt(now);
  return std::exchange(actions_, {});
}

void Agent::State::MergeKeys(Seconds now) {
  if (!keys_ || termination_.verdict()) return;
  for (Inbox::Slot& slot : inbox_.slots()) {
    if (!slot.newest || !slot.newest->keys || slot.read_keys == slot.newest->keys) continue;
    slot.read_keys = slot.newest->keys;
    const absl::StatusOr<bool> changed = keys_->Merge(*slot.read_keys);
    if (!changed.ok()) return Fail(changed.status(), now);
    // While the roster fills, keys travel with it.
    has_news_ |= *changed && rosters_.complete();
  }
}

void Agent::State::ReadMessages(Seconds now) {
  for (Inbox::Slot& slot : inbox_.slots()) {
    if (!std::exchange(slot.unread, false)) continue;
    const Message& message = *slot.newest;
    const bool new_silences =
        std::exchange(slot.read_silences, message.silences) != message.silences;
    if (new_silences && message.silences && detector_.Merge(*message.silences)) {
      if (gossip_.AreSilencesUrgent(rosters_.complete())) gossip_.Gather();
    }
    const bool agreed = slot.roster_digest == followed_digest_ && runner_.solver();
    // Receive could not check a message that came before set-up was complete.
    if (const auto sizes = agreed ? runner_.CheckSizes(message) : absl::OkStatus(); !sizes.ok()) {
      ++slot.progress.rejected;
      Tell(Notice::Level::kWarning, absl::StrCat("refused a message from ",
                                                 graph_.id(message.sender), ": ", sizes.message()));
      continue;
    }
    // A model needs the same roster to mean anything; word of a failed set-up cannot have that.
    if (message.verdict && !agreed && options_.solver.min_sites > 0 && IsOfSums(*message.verdict)) {
      AdoptVerdict(message, now);
    } else if (message.verdict &&
               (agreed || (message.verdict->point.empty() &&
                           message.roster->generation == followed_generation_))) {
      OfferVerdict(message.verdict, message.holders, now);
    }
    const std::optional<int> member = view_.SlotOf(message.sender);
    if (!agreed || !working() || !member) continue;
    const bool restarted = std::exchange(slot.restart_unread, false);
    if (restarted) Tell(Notice::Level::kInfo, graph_.id(message.sender) + " has restarted");
    const uint64_t changes = message.absences ? message.absences->view_changes : 0;
    const bool began_again = std::exchange(slot.view_changes, changes).value_or(changes) != changes;
    has_urgent_news_ |= runner_.solver()->Hear(*member, message, restarted || began_again);
  }
}

void Agent::State::WatchSilences(Seconds now) {
  const std::vector<int> silent = inbox_.FindSilent(now);
  if (!detector_.Report(silent)) return;
  has_news_ |= gossip_.AreSilencesUrgent(rosters_.complete());
  if (silent.empty()) return Tell(Notice::Level::kInfo, "hearing from every in-neighbour");
  // Agents that are started by hand may be seconds apart, which is no cause for alarm.
  Tell(rosters_.complete() ? Notice::Level::kWarning : Notice::Level::kInfo,
       absl::StrCat("waiting for ", AgentList(graph_, silent),
                    silent.size() == 1 ? ", which is silent" : ", which are silent"));
}

Outage Agent::State::Diagnose() const {
  if (detector_.missing().empty()) return {};
  return DiagnoseOutage(graph_, options_.self, *detector_.published());
}

std::vector<int> Agent::State::Awaited() const {
  if (view_.digest() == 0 || !detector_.published()) return detector_.missing();
  std::set<int> awaited;
  for (const SilenceReport& report : detector_.published()->reports) {
    for (const int peer : report.silent) {
      if (!view_.graph().InSlot(report.reporter, peer)) continue;
      awaited.insert(peer == options_.self ? report.reporter : peer);
    }
  }
  return {awaited.begin(), awaited.end()};
}

std::vector<int> Agent::State::Missing() const {
  std::vector<int> missing = view_.digest() == 0 ? Diagnose().Culprits() : std::vector<int>();
  // A broken edge between two agents that are both heard still holds the job up.
  if (missing.empty()) missing = Awaited();
  if (missing.empty() && !runner_.solver()) missing = rosters_.unheard();
  std::vector<int> all;
  std::ranges::set_union(missing, view_.LeftOut(), std::back_inserter(all));
  return all;
}

Estimate Agent::State::CurrentEstimate() const {
  Estimate estimate = runner_.estimate();
  estimate.missing = Missing();
  estimate.left_out = view_.LeftOut();
  estimate.stale |= !estimate.missing.empty();
  estimate.settled &= !has_new_rows_ && estimate.missing == estimate.left_out;
  for (const Inbox::Slot& slot : inbox_.slots()) {
    if (slot.objection.ok()) continue;
    estimate.warnings.push_back(absl::StrCat("cannot work with ", graph_.id(slot.progress.peer),
                                             ": ", slot.objection.message()));
  }
  if (!pause_.empty()) {
    estimate.obstacle = pause_;
  } else if (const std::vector<int> paused = membership_.Paused(); !paused.empty()) {
    estimate.obstacle =
        absl::StrCat("it waits for ", AgentList(graph_, paused), ", where the result says why");
  }
  return estimate;
}

void Agent::State::WatchOutage(Seconds now) {
  if (watched_silences_ != detector_.published()) {
    watched_silences_ = detector_.published();
    diagnose_at_ = now + kSettlingTime;
    if (detector_.missing().empty()) outage_.clear();
  }
  if (now < diagnose_at_) return;
  diagnose_at_ = kNever;
  Outage outage = Diagnose();
  const std::vector<int> culprits = outage.Culprits();
  std::erase_if(first_culprits_,
                [&](int agent) { return !std::ranges::binary_search(culprits, agent); });
  if (first_culprits_.empty()) first_culprits_ = culprits;
  outage.doubtful.clear();  // Most often the sender has just not started yet.
  outage_ = DescribeBrokenEdges(graph_, outage);
}

bool Agent::State::NoticeInterruption(Seconds now) {
  uint64_t restarts = 0;
  for (const Inbox::Slot& slot : inbox_.slots()) restarts += slot.progress.restarts;
  const bool suspended = now - std::exchange(advanced_at_, now) > kLongestSleep;
  return std::exchange(restarts_noticed_, restarts) != restarts || suspended;
}

void Agent::State::Work(Seconds now) {
  // Bookkeeping leads straight on to the next piece of work; anything to send or slow ends the
  // turn.
  while (working() && runner_.solver()->NextWorkAt() <= now) {
    const uint64_t passes = runner_.passes();
    absl::StatusOr<WorkDone> done = runner_.solver()->Work(now);
    if (!done.ok()) return Fail(done.status(), now);
    steps_ += done->stepped ? 1 : 0;
    actions_.worked = done->stepped || runner_.passes() > passes;
    has_news_ |= done->has_news;
    if (std::optional<Verdict>& verdict = done->verdict) {
      verdict->left_out = view_.LeftOut();
      OfferVerdict(std::make_shared<Verdict>(*std::move(verdict)), {}, now);
    }
    if (done->has_news || actions_.worked) return;
  }
}

Message Agent::State::Compose() const {
  Message message{.sender = options_.self,
                  .version = version_,
                  .roster = rosters_.roster(),
                  .silences = detector_.published(),
                  .absences = membership_.published()};
  if (keys_) message.keys = keys_->published();
  if (working()) runner_.solver()->Fill(message);
  return message;
}

Message Agent::State::ComposeGuarded(Seconds now) {
  Message message = Compose();
  if (!options_.secrets || CheckMasked(message).ok()) return message;
  Fail(absl::InternalError("the agent was about to send unmasked numbers"), now);
  return {.sender = message.sender, .version = message.version, .roster = message.roster};
}

void Agent::State::Send(Seconds now) {
  const bool has_news = has_news_ || has_urgent_news_ || now >= gossip_.due_at();
  has_news_ = has_urgent_news_ = false;
  if (has_news) {
    // Loss on the way in is the best guide to loss on the way out.
    resend_.SentNews(now, inbox_.loss(), pacer_.typical_wait());
  } else if (now >= resend_.due_at()) {
    resend_.SentRepeat(
        now, termination_.unanimous() ? kLongestResendWhenLeaving : ResendTimer::kHeartbeat);
  } else {
    return;
  }
  ++version_.sequence;
  auto message = std::make_shared<Message>();
  if (!has_news && gossip_.MayRepeatLastMessage(now)) {
    *message = *last_sent_;
    message->version = version_;
  } else {
    gossip_.Sent(now);
    *message = ComposeGuarded(now);
    termination_.Fill(*message);
  }
  actions_.message = last_sent_ = std::move(message);
}

Seconds Agent::State::WakeAt(Seconds now) const {
  if (final_verdict_) return kNever;
  if (actions_.worked) return now;  // So that the pacer can time the work.
  const Seconds work_at = working() ? runner_.solver()->NextWorkAt() : kNever;
  return std::max(now, std::min({work_at, resend_.due_at(), gossip_.due_at(), EndAt()}));
}

void Agent::State::Fail(const absl::Status& error, Seconds now) {
  Verdict verdict{.bad_input = absl::IsInvalidArgument(error),
                  .message = std::string(error.message())};
  if (!verdict.bad_input && options_.secrets) {
    // It may be the words of the site's own objective, with any number in them.
    Tell(Notice::Level::kWarning, verdict.message);
    verdict.message = "its part of a secure sum failed; the log at that site says why";
  }
  if (!verdict.bad_input) verdict.message.insert(0, "at " + graph_.id(options_.self) + ": ");
  OfferVerdict(std::make_shared<Verdict>(std::move(verdict)), {}, now);
}

void Agent::State::OfferVerdict(const std::shared_ptr<const Verdict>& verdict,
                                const std::vector<bool>& holders, Seconds now) {
  const std::shared_ptr<const Verdict> before = termination_.verdict();
  const bool stood = termination_.stands();
  if (!termination_.Offer(verdict, holders, now)) return;
  gossip_.HoldersChanged(termination_.NotKnownToHold());
  has_news_ |= termination_.verdict() != before || termination_.unanimous();
  // The others will leave on hearing that this agent holds it, so it must survive a crash.
  actions_.save |= termination_.verdict() != before || termination_.stands() != stood;
  actions_.withdrawn |= stood && termination_.verdict() != before;
}

void Agent::State::Tell(Notice::Level level, std::string text) {
  actions_.notices.push_back({level, std::move(text)});
}

}  // namespace asysonata
