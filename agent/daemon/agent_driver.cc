#include "agent/daemon/agent_driver.h"

#include <algorithm>
#include <chrono>
#include <utility>

#include "agent/base/clock.h"
#include "agent/base/limits.h"
#include "agent/base/status_macros.h"
#include "agent/daemon/log.h"
#include "agent/daemon/observation.h"
#include "agent/result/make_result.h"

namespace asysonata {
namespace {

constexpr Seconds kServiceInterval = 0.05;
// A followed model that has stood still for a while is looked at less often. Wakings are most of
// what an idle agent costs.
constexpr Seconds kTimeToIdle = 2;
constexpr Seconds kIdleServiceInterval = 0.2;
constexpr Seconds kStatusInterval = 0.1;
// Between two writes of the status file, or of the checkpoint. The second is for a job that is
// large, or has little news.
constexpr Seconds kFileInterval = 0.25;
constexpr Seconds kLongFileInterval = 1;
// A large checkpoint is written less often, so that it takes at most this share of the time.
constexpr double kCheckpointShare = 0.02;
// A caller's signal is worth more, since it exists nowhere else.
constexpr double kSignalCheckpointShare = 0.1;

Seconds FileInterval(const Spec& spec) {
  return spec.graph.size() > kMaxAgentsOfSmallJob ? kLongFileInterval : kFileInterval;
}

}  // namespace

AgentDriver::AgentDriver(Host& host, Transport& transport, ModelSite* site,
                         std::optional<SavedAgent> saved)
    : host_(host),
      transport_(transport),
      site_(site),
      feed_(host.spec, host.self, host.gate,
            saved && !saved->state.finished ? saved->file_signal : Signal()),
      agent_(std::make_unique<Agent>(host.Options(), site,
                                     saved ? std::optional(std::move(saved->state)) : std::nullopt,
                                     MonotonicNow())) {
  if (host.spec.task == Task::kFollow) rows_ = std::make_unique<RowFeed>(*site, host.gate);
  transport.Attach(*agent_);
  if (host.spec.task == Task::kTrack) host.gate.RecordSignal(agent_->checkpoint().signal);
  if (!agent_->verdict()) host.recorder.SetAsideEarlierResult();
  status_file_due_at_ = MonotonicNow() + kStatusInterval;
}

absl::Status AgentDriver::Drive() {
  const bool serves = IsService(host_.spec.task);
  if (host_.spec.task == Task::kTrack) RETURN_IF_ERROR(feed_.ReadFile(*agent_));
  while (!agent_->done()) {
    if (!transport_.twin_error().empty())
      return absl::InvalidArgumentError(transport_.twin_error());
    if (serves && host_.reload_requested() && !ReadSpecAgain()) break;
    if (serves) RETURN_IF_ERROR(Serve(MonotonicNow()));
    const Actions actions = agent_->Advance(MonotonicNow());
    if (rows_) rows_->NoteAdvanced(MonotonicNow());
    if (actions.withdrawn) host_.recorder.WithdrawResult();
    // A step that was cut short by the request must not reach the others as a failure.
    if (host_.stop_requested()) break;
    RETURN_IF_ERROR(Perform(actions));
    if (agent_->done()) break;
    KeepRecords(MonotonicNow());
    // A service's status waits for its next look at its file, which saves an idle agent a waking.
    transport_.Poll(std::min(actions.wake_at, serves ? service_due_at_ : status_due_at_));
  }
  return absl::OkStatus();
}

absl::StatusOr<Result> AgentDriver::Run() {
  const absl::Status driven = Drive();
  host_.gate.audit().NotePeers(transport_);
  RETURN_IF_ERROR(driven);
  // Stopped in mid-job, an agent must come back as one that still has others to tell.
  if (agent_->done()) {
    host_.finished = CurrentCheckpoint();
  } else {
    SaveCheckpoint();
  }
  agent_->Stop();
  ObserveAgent(host_.spec, *agent_, transport_, MonotonicNow(), host_.status);
  return CurrentResult();
}

absl::Status AgentDriver::Perform(const Actions& actions) {
  for (const Notice& notice : actions.notices)
    Log(static_cast<LogLevel>(notice.level), notice.text);
  if (actions.worked || actions.save) {
    const Progress progress = agent_->progress();
    if (progress.residual) {
      host_.recorder.history().Add({MonotonicNow() - host_.started_at, progress.steps,
                                    *progress.residual, agent_->incarnation(), UnixNow()});
    }
  }
  if (actions.worked) Linger(host_.spec.agents[host_.self].slow_ms / 1000);
  // The checkpoint of an agent that is done waits for its result.
  if (actions.save && !agent_->done()) SaveCheckpoint();
  if (!actions.message) return absl::OkStatus();
  host_.gate.audit().NoteMessage(*actions.message, transport_);
  // With a verdict the agent sends no more sums, and the others need to hear of it.
  if (!agent_->verdict()) RETURN_IF_ERROR(host_.gate.CheckAudit());
  transport_.Send(actions.message);
  return absl::OkStatus();
}

void AgentDriver::Linger(Seconds delay) {
  const Seconds until = MonotonicNow() + delay;
  for (Seconds now = MonotonicNow(); now < until && !host_.stop_requested(); now = MonotonicNow()) {
    KeepRecords(now);
    transport_.Poll(std::min(until, status_due_at_));
  }
}

absl::Status AgentDriver::Serve(Seconds now) {
  if (feed_.AnswerCallers(host_.mailbox, *agent_)) {
    checkpoint_due_at_ =
        std::min(checkpoint_due_at_, std::max(now + kServiceInterval, checkpoint_allowed_at_));
  }
  const bool is_idle = rows_ && now > estimate_changed_at_ + kTimeToIdle;
  if (now < service_due_at_) return absl::OkStatus();
  service_due_at_ = now + (is_idle ? kIdleServiceInterval : kServiceInterval);
  ASSIGN_OR_RETURN(const bool has_new_words, rows_
                                                 ? rows_->Follow(*agent_, now)
                                                 : absl::StatusOr<bool>(feed_.FollowFile(*agent_)));
  if (has_new_words) result_is_current_ = false;
  if (Estimate estimate = agent_->estimate(); estimate != posted_estimate_) {
    const bool is_news = estimate.missing != posted_estimate_.missing ||
                         estimate.obstacle != posted_estimate_.obstacle ||
                         (posted_estimate_.stale && !estimate.stale);
    const bool is_well = estimate.missing.empty() && estimate.obstacle.empty();
    const Result result = CurrentResult();
    if (is_news && estimate.has_value()) {
      Log(is_well ? LogLevel::kInfo : LogLevel::kWarning, result.message);
    }
    host_.mailbox.PostEstimate(result);
    posted_estimate_ = std::move(estimate);
    estimate_changed_at_ = now;
    service_due_at_ = now + kServiceInterval;
    result_is_current_ = host_.recorder.WriteResult(result).ok();
  } else if (!result_is_current_) {
    result_is_current_ = host_.recorder.WriteResult(CurrentResult()).ok();
  }
  return absl::OkStatus();
}

bool AgentDriver::ReadSpecAgain() {
  SpecReading reading = host_.ReadSpecAgain();
  result_is_current_ = false;
  refused_spec_ = reading.refusal;
  if (reading.next) TakeUp(*std::move(reading.next));
  return reading.has_agent;
}

// Agents are known on the wire by their place in the spec, so a new spec takes a new state machine.
// The signal, the rows, the last estimate and the clients' streams carry over.
void AgentDriver::TakeUp(ChosenAgent next) {
  Checkpoint checkpoint = agent_->checkpoint();
  Estimate earlier = agent_->estimate();
  transport_.Detach();
  agent_ = nullptr;
  host_.TakeUp(std::move(next));
  if (site_) site_->Renumber(host_.self);
  // If the audit cannot be written, the next message is not sent.
  host_.gate.Open(site_ ? site_->schema() : Schema()).IgnoreError();
  host_.gate.RecordSignal(checkpoint.signal);
  AgentOptions options = host_.Options();
  options.earlier = std::move(earlier);
  agent_ = std::make_unique<Agent>(options, site_, std::move(checkpoint), MonotonicNow());
  transport_.Attach(*agent_);
  posted_estimate_ = {};
  // A caller's signal is in the checkpoint, which must bear the new digest.
  checkpoint_due_at_ = status_due_at_ = status_file_due_at_ = 0;
}

void AgentDriver::KeepRecords(Seconds now) {
  if (now >= checkpoint_due_at_) SaveCheckpoint();
  if (now < status_due_at_) return;
  status_due_at_ = now + kStatusInterval;
  const std::string phase = host_.status.phase;
  const std::string outage = host_.status.outage;
  ObserveAgent(host_.spec, *agent_, transport_, now, host_.status);
  host_.gate.audit().NotePeers(transport_);
  host_.gate.audit().KeepCounts(now - host_.started_at);
  if (host_.status.outage != outage && !host_.status.outage.empty()) {
    Log(LogLevel::kWarning, host_.status.outage);
  }
  if (IsService(host_.spec.task)) host_.status.stale = agent_->estimate().stale;
  // Leaving can take a while if some agent is gone, and the answer should not wait for that.
  const std::shared_ptr<const Verdict> verdict = agent_->verdict();
  if (verdict != nullptr && phase == host_.status.phase && verdict != recorded_verdict_) {
    recorded_verdict_ = verdict;
    host_.recorder.WriteResult(CurrentResult()).IgnoreError();
  }
  const bool to_disk = now >= status_file_due_at_;
  if (to_disk) {
    const bool lasts = IsService(host_.spec.task) || phase == PhaseName(Phase::kSetUp);
    const bool steady = lasts && now - host_.started_at > 5;
    status_file_due_at_ = now + (steady ? kLongFileInterval : FileInterval(host_.spec));
  }
  host_.PublishStatus(to_disk);
}

void AgentDriver::SaveCheckpoint() {
  const Seconds start = MonotonicNow();
  const SavedAgent saved = CurrentCheckpoint();
  // The rest can be learnt again, from the neighbours or from the signal's file.
  const bool irreplaceable = saved.state.verdict || saved.state.signal != saved.file_signal;
  host_.recorder.WriteCheckpoint(saved, irreplaceable);
  const Seconds cost = MonotonicNow() - start;
  checkpoint_due_at_ = start + std::max(FileInterval(host_.spec), cost / kCheckpointShare);
  checkpoint_allowed_at_ = start + cost / kSignalCheckpointShare;
}

SavedAgent AgentDriver::CurrentCheckpoint() const {
  return {host_.status.job_digest, host_.status.id, host_.status.restarts, feed_.file_signal(),
          agent_->checkpoint()};
}

Result AgentDriver::CurrentResult() const {
  Result result = MakeResult(host_.spec, site_, *agent_);
  host_.gate.Explain(result);
  result.seconds = MonotonicNow() - host_.started_at;
  AddTraffic(host_.spec.graph, transport_, MonotonicNow(), result);
  if (!feed_.complaint().empty()) result.warnings.push_back(feed_.complaint());
  if (!refused_spec_.empty()) result.warnings.push_back(refused_spec_);
  if (!host_.recorder.first_error().empty())
    result.warnings.push_back(host_.recorder.first_error());
  return result;
}

}  // namespace asysonata
