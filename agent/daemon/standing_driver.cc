#include "agent/daemon/standing_driver.h"

#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <memory>
#include <utility>

#include "agent/base/clock.h"
#include "agent/base/status_macros.h"
#include "agent/daemon/job_desk.h"
#include "agent/daemon/log.h"
#include "agent/daemon/observation.h"
#include "agent/daemon/served_job.h"
#include "agent/keys/certificates.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

constexpr Seconds kStandingStatusInterval = 0.2;
constexpr Seconds kStandingFileInterval = 1;

class StandingDriver {
 public:
  StandingDriver(Host& host, Transport& transport, std::optional<std::string> authority)
      : host_(host),
        transport_(transport),
        context_{host, transport, std::move(authority),
                 ReplayGuard(host.recorder.files().taken_jobs()),
                 JobShelf(host.recorder.files().jobs())},
        desk_(context_) {}

  absl::StatusOr<Result> Run() {
    Begin();
    while (!host_.stop_requested() && transport_.twin_error().empty()) {
      if (host_.reload_requested() && !ReadSpecAgain()) break;
      desk_.Attend(*site_);
      const Actions actions = site_->Advance(MonotonicNow());
      // A read that was cut short by the request must not reach the others as a refusal.
      if (host_.stop_requested()) break;
      if (actions.message) transport_.Send(actions.message);
      KeepRecords(MonotonicNow());
      transport_.Poll(std::min(actions.wake_at, status_due_at_));
    }
    End("is stopping");
    if (!transport_.twin_error().empty()) return Refusal(transport_.twin_error());
    return Result{.name = host_.spec.name,
                  .task = Task::kServe,
                  .outcome = Outcome::kStopped,
                  .message = "stopped on request"};
  }

 private:
  void Begin() {
    const auto open = [this](const JobOffer& offer, uint64_t incarnation) {
      if (offer.site == host_.self) return desk_.OpenOffered(offer, incarnation);
      return OpenServedJob(context_, offer, CheckJob(context_, *offer.job, offer.site), incarnation,
                           nullptr);
    };
    site_ = std::make_unique<StandingSite>(host_.spec.graph, host_.self, IncarnationByClock(), open,
                                           MonotonicNow());
    context_.is_interrupted = false;
    transport_.Attach(*site_);
    status_due_at_ = file_due_at_ = 0;
  }

  void End(const char* why) {
    desk_.TurnAllAway(
        Concat("agent ", Quoted(host_.status.id), " ", why, "; submit the job again"));
    context_.is_interrupted = true;
    site_->Stop();
    ObserveAgent(host_.spec, *site_, transport_, MonotonicNow(), host_.status);
  }

  // Returns whether the agent is still in the spec.
  bool ReadSpecAgain() {
    SpecReading reading = host_.ReadSpecAgain();
    if (!reading.next) return reading.has_agent;
    End("has taken up a new spec");
    transport_.Detach();
    site_ = nullptr;
    host_.TakeUp(*std::move(reading.next));
    Begin();
    return true;
  }

  void KeepRecords(Seconds now) {
    const JobCounts counts{static_cast<uint64_t>(site_->running_jobs()),
                           static_cast<uint64_t>(desk_.waiting_jobs()), context_.ended_jobs};
    if (now < status_due_at_ && counts == host_.status.jobs) return;
    status_due_at_ = now + kStandingStatusInterval;
    const AgentStatus before = host_.status;
    ObserveAgent(host_.spec, *site_, transport_, now, host_.status);
    host_.status.jobs = counts;
    host_.gate.audit().NotePeers(transport_);
    desk_.ReportProgress(*site_);
    if (host_.status.missing != before.missing) LogMissing();
    const bool to_disk = now >= file_due_at_ || host_.status.phase != before.phase;
    if (to_disk) file_due_at_ = now + kStandingFileInterval;
    host_.PublishStatus(to_disk);
  }

  void LogMissing() const {
    const std::vector<std::string>& missing = host_.status.missing;
    Log(LogLevel::kInfo,
        missing.empty() ? "every site is heard" : "no word from " + QuotedList(missing));
  }

  Host& host_;
  Transport& transport_;
  ServingContext context_;
  JobDesk desk_;
  std::unique_ptr<StandingSite> site_;
  Seconds status_due_at_ = 0;
  Seconds file_due_at_ = 0;
};

}  // namespace

absl::StatusOr<Result> RunStandingSite(Host& host, Transport& transport) {
  const AgentSpec& own = host.spec.agents[host.self];
  if (own.policy.empty() && !own.relay) {
    Log(LogLevel::kWarning,
        "this site has no policy, so any analyst may ask anything of its rows, even of a single "
        "one");
  } else if (!own.policy.empty()) {
    const absl::Status read = LoadPolicy(own.policy).status();
    if (!read.ok()) return Refusal(read.message());
  }
  if (!own.relay && access(own.data.c_str(), R_OK) != 0) {
    return Refusal(FileError("read", own.data, errno).message());
  }
  if (std::error_code error; !own.relay && !std::filesystem::is_regular_file(own.data, error)) {
    return Located(own.data, 0, Refusal("this is no plain file, and each job must read it again"));
  }
  std::optional<std::string> authority;
  if (const std::filesystem::path& certs = host.spec.security.certs; !certs.empty()) {
    ASSIGN_OR_RETURN(authority, ReadWholeFile(AuthorityFiles(certs).certificate));
  }
  return StandingDriver(host, transport, std::move(authority)).Run();
}

}  // namespace asysonata
