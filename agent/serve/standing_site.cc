#include "agent/serve/standing_site.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "agent/base/limits.h"
#include "agent/protocol/validation.h"
#include "agent/serve/signed_job.h"

namespace asysonata {
namespace {

// How long the last message of a job that is over goes on being sent, in case of loss.
constexpr Seconds kAfterword = 5;
// Nothing tells how long a link takes, and a transport leaves needless repeats out.
constexpr Seconds kWaitBeforeRepeat = 0.005;

std::shared_ptr<const Roster> EmptyRoster(const Digraph& graph) {
  return std::make_shared<Roster>(Roster{.fingerprints = std::vector<uint64_t>(graph.size())});
}

}  // namespace

StandingSite::StandingSite(const Digraph& graph, int self, uint64_t incarnation, JobOpener open,
                           Seconds now)
    : graph_(graph),
      self_(self),
      open_(std::move(open)),
      empty_roster_(EmptyRoster(graph)),
      version_{incarnation, 0},
      inbox_(graph, self, now),
      detector_(self),
      read_boards_(inbox_.slots().size()) {
  // The analyst of an earlier life's offer has lost the connection.
  Offer(nullptr);
}

absl::Status StandingSite::Receive(std::shared_ptr<const Message> message, Seconds now) {
  const std::optional<int> index = graph_.InSlot(self_, message->sender);
  if (!index) return absl::PermissionDeniedError("its sender is not an in-neighbour");
  Inbox::Slot& slot = inbox_.slots()[*index];
  absl::Status status = ValidateMessage(*message, slot.newest.get(), graph_.size());
  if (status.ok()) inbox_.Put(*index, message, 0, now);
  if (status.ok() && slot.newest == message) {
    for (Job& job : jobs_) status.Update(Deliver(*message, job, now));
  }
  if (!status.ok()) ++slot.progress.rejected;
  return status;
}

absl::Status StandingSite::Deliver(const Message& message, Job& job, Seconds now) {
  const auto state = std::ranges::find(message.jobs, job.id, &JobState::job);
  if (!job.run || state == message.jobs.end()) return absl::OkStatus();
  Agent& agent = job.run->agent();
  // The sender repeats one job's message whenever another has news.
  if (state->message->version <= agent.Newest(message.sender)) return absl::OkStatus();
  job.has_mail = true;
  return agent.Receive(state->message, now);
}

Version StandingSite::Newest(int sender) const {
  const std::optional<int> slot = graph_.InSlot(self_, sender);
  const Message* newest = slot ? inbox_.slots()[*slot].newest.get() : nullptr;
  return newest ? newest->version : Version{};
}

// An earlier life of this site had a clock that was ahead, and so had its agents.
void StandingSite::Acknowledge(int peer, Version seen) {
  if (seen <= version_ || seen.incarnation >= kMaxCounter) return;
  version_ = {seen.incarnation + 1, 0};
  has_news_ = true;
  for (Job& job : jobs_) {
    if (job.run) job.run->agent().Acknowledge(peer, {seen.incarnation, kMaxCounter});
    job.has_mail = true;
  }
}

void StandingSite::NoteArriving(int peer, Seconds now) {
  if (const std::optional<int> slot = graph_.InSlot(self_, peer)) inbox_.NoteArriving(*slot, now);
  for (Job& job : jobs_) {
    if (job.run) job.run->agent().NoteArriving(peer, now);
  }
}

void StandingSite::NoteSending(Seconds now) {
  for (Job& job : jobs_) {
    if (job.run) job.run->agent().NoteSending(now);
  }
}

Progress StandingSite::progress() const {
  Progress progress{
      .phase = inbox_.HeardAnyone() || graph_.size() == 1 ? Phase::kServing : Phase::kSetUp,
      .steps = ended_steps_,
      .passes = ended_passes_,
      .missing = detector_.missing()};
  for (const Job& job : jobs_) {
    if (!job.run) continue;
    const Progress own = job.run->agent().progress();
    progress.steps += own.steps;
    progress.passes += own.passes;
  }
  for (const Inbox::Slot& slot : inbox_.slots()) progress.inbound.push_back(slot.progress);
  return progress;
}

JobOffer StandingSite::OfferOf(int site) const {
  const auto found = std::ranges::find(board_->offers, site, &JobOffer::site);
  return found == board_->offers.end() ? JobOffer{.site = site} : *found;
}

void StandingSite::Post(JobOffer offer) {
  auto board = std::make_shared<JobBoard>(*board_);
  const auto place = std::ranges::lower_bound(board->offers, offer.site, {}, &JobOffer::site);
  if (place != board->offers.end() && place->site == offer.site) {
    *place = std::move(offer);
  } else {
    board->offers.insert(place, std::move(offer));
  }
  board_ = std::move(board);
  has_news_ = true;
}

void StandingSite::Offer(std::shared_ptr<const SignedJob> job) {
  Version revision = std::max(OfferOf(self_).revision, Version{version_.incarnation, 0});
  ++revision.sequence;
  Post({self_, revision, std::move(job)});
}

void StandingSite::MergeBoard(const JobBoard& heard) {
  for (const JobOffer& offer : heard.offers) {
    const JobOffer held = OfferOf(offer.site);
    if (offer.revision <= held.revision) continue;
    if (offer.site != self_) {
      Post(offer);
    } else if (offer.revision.incarnation < kMaxCounter) {  // It is of an earlier life.
      Post({self_, {offer.revision.incarnation + 1, 0}, held.job});
    }
  }
}

const Agent* StandingSite::own_agent() const {
  for (const Job& job : jobs_) {
    if (job.offer.site == self_ && job.run) return &job.run->agent();
  }
  return nullptr;
}

int StandingSite::running_jobs() const {
  return static_cast<int>(std::ranges::count(jobs_, false, &Job::has_ended));
}

void StandingSite::ReadInbox(Seconds now) {
  for (size_t index = 0; index < read_boards_.size(); ++index) {
    Inbox::Slot& slot = inbox_.slots()[index];
    if (!std::exchange(slot.unread, false)) continue;
    const Message& message = *slot.newest;
    if (message.silences && std::exchange(slot.read_silences, message.silences) != message.silences)
      has_news_ |= detector_.Merge(*message.silences);
    if (message.board && std::exchange(read_boards_[index], message.board) != message.board)
      MergeBoard(*message.board);
  }
  has_news_ |= detector_.Report(inbox_.FindSilent(now));
}

bool StandingSite::FollowBoard(Seconds now) {
  if (std::exchange(followed_board_, board_) == board_) return false;
  const auto is_of = [](const Job& job, const JobOffer& offer) {
    return !job.is_closed() && job.offer.site == offer.site && offer.job &&
           *job.offer.job == *offer.job;
  };
  for (Job& job : jobs_) {
    if (job.is_closed() || is_of(job, OfferOf(job.offer.site))) continue;
    // Each site's last job is enough to remember, which bounds a message.
    for (Job& earlier : jobs_) {
      if (earlier.is_closed() && earlier.offer.site == job.offer.site) earlier.is_superseded = true;
    }
    job.closed_at = now;
  }
  bool has_new_job = false;
  for (const JobOffer& offer : board_->offers) {
    const auto is_known = [&](const Job& job) { return is_of(job, offer); };
    if (!offer.job || std::ranges::any_of(jobs_, is_known)) continue;
    // A replay, or a copy that another site offers, must not be given the original's messages.
    const uint64_t id = JobId(*offer.job) + offer.site;
    for (Job& earlier : jobs_) {
      if (earlier.is_closed() && earlier.id == id) earlier.is_superseded = true;
    }
    jobs_.push_back({.offer = offer, .id = id});
    has_new_job = true;
  }
  return has_new_job;
}

void StandingSite::Open(Job& job, Seconds now) {
  job.run = open_(job.offer, version_.incarnation);
  for (const Inbox::Slot& slot : inbox_.slots()) {
    if (slot.newest) Deliver(*slot.newest, job, now).IgnoreError();
  }
}

void StandingSite::AdvanceJob(Job& job, Seconds now) {
  if (std::exchange(job.has_mail, false) || now >= job.wake_at) {
    const Actions actions = job.run->Advance(now);
    job.wake_at = actions.wake_at;
    if (actions.message) job.last_message = actions.message;
    has_news_ |= actions.message != nullptr;
  }
  const Agent& agent = job.run->agent();
  const bool has_told_verdict = agent.verdict() && job.last_message && job.last_message->verdict;
  if (job.is_closed() || agent.done() || (job.offer.site == self_ && has_told_verdict)) EndJob(job);
}

void StandingSite::EndJob(Job& job) {
  if (const std::unique_ptr<JobRun> run = std::move(job.run)) {
    const Progress progress = run->agent().progress();
    ended_steps_ += progress.steps;
    ended_passes_ += progress.passes;
    run->End();
  }
  job.has_ended = true;
  if (job.offer.site == self_ && OfferOf(self_).job == job.offer.job) Offer(nullptr);
}

Actions StandingSite::Advance(Seconds now) {
  ReadInbox(now);
  // Opening a job may take a long read. So the board is passed on first, and all read at once.
  const bool has_new_job = FollowBoard(now);
  bool must_wake = has_new_job;
  for (Job& job : jobs_) {
    if (job.run) {
      AdvanceJob(job, now);
    } else if (job.is_closed()) {
      job.has_ended = true;
    } else if (!job.has_ended && !has_new_job) {
      Open(job, now);
      must_wake = true;
      break;  // The time is no longer `now`.
    }
  }
  std::erase_if(jobs_, [&](const Job& job) {
    return job.has_ended && (job.is_superseded || now > job.closed_at + kAfterword);
  });

  Actions actions{.message = MessageIfDue(now)};
  actions.wake_at = must_wake || followed_board_ != board_ ? now : resend_.due_at();
  for (const Job& job : jobs_) {
    if (job.run) actions.wake_at = std::min(actions.wake_at, job.wake_at);
  }
  actions.wake_at = std::max(actions.wake_at, now);
  return actions;
}

std::shared_ptr<const Message> StandingSite::MessageIfDue(Seconds now) {
  if (std::exchange(has_news_, false)) {
    resend_.SentNews(now, /*loss=*/0, kWaitBeforeRepeat);
  } else if (now >= resend_.due_at()) {
    resend_.SentRepeat(now, ResendTimer::kHeartbeat);
  } else {
    return nullptr;
  }
  ++version_.sequence;
  auto message = std::make_shared<Message>(Message{.sender = self_,
                                                   .version = version_,
                                                   .roster = empty_roster_,
                                                   .silences = detector_.published(),
                                                   .board = board_});
  for (const Job& job : jobs_) {
    if (job.last_message && !job.is_superseded) message->jobs.push_back({job.id, job.last_message});
  }
  return message;
}

void StandingSite::Stop() {
  for (Job& job : jobs_) EndJob(job);
}

}  // namespace asysonata
