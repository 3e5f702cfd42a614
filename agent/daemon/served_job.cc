#include "agent/daemon/served_job.h"

#include <algorithm>
#include <new>
#include <thread>
#include <utility>

#include "absl/strings/match.h"
#include "agent/base/clock.h"
#include "agent/base/limits.h"
#include "agent/base/status_macros.h"
#include "agent/daemon/log.h"
#include "agent/data/layout.h"
#include "agent/policy/guarded_site.h"
#include "agent/protocol/verdict.h"
#include "agent/result/make_result.h"
#include "agent/serve/answer.h"
#include "agent/serve/signed_job.h"
#include "agent/serve/site_privacy.h"
#include "agent/spec/refusal.h"
#include "agent/spec/submitted_job.h"

namespace asysonata {
namespace {

std::string RefusalOfJob(const std::string& id, const absl::Status& why) {
  return Concat("agent ", Quoted(id), " refuses this job: ", why.message());
}

// Any agent can pass a refusal on, whatever its task.
Spec SpecOnlyToRefuse(const Spec& network) {
  Spec spec = network;
  spec.name = "job";
  spec.task = Task::kFit;
  spec.solver = {};
  spec.warnings.clear();
  return spec;
}

class ServedJob : public JobRun {
 public:
  ServedJob(ServingContext& context, const JobOffer& offer, CheckedJob checked,
            uint64_t incarnation, std::function<void(Result)> on_answer)
      : context_(context),
        self_(context.host.self),
        job_(offer.job),
        id_(JobId(*job_)),
        spec_(std::move(checked.spec)),
        incarnation_(incarnation),
        on_answer_(std::move(on_answer)),
        // A job that fails these checks may be a forgery, and must leave no mark on the real one.
        is_genuine_(checked.refusal.rule.empty()),
        gate_(spec_, self_, context.host.recorder.files(),
              JobOrigin{JobIdText(id_), spec_.graph.id(offer.site), checked.analyst,
                        job_->certificate, job_->text}) {
    Tell(LogLevel::kInfo, Concat(Quoted(spec_.name), ", from ",
                                 checked.analyst ? Quoted(*checked.analyst) : "an analyst", " at ",
                                 spec_.graph.id(offer.site)));
    if (!is_genuine_) {
      gate_.audit().RecordDecision({checked.refusal});
      StartAgent(checked.refusal.detail);
      return;
    }
    NoteFailure(context.replays.Begin(*job_, UnixNow()));
    try {
      StartAgent(std::string(Admit(checked.analyst).message()));
    } catch (const std::bad_alloc&) {
      RefuseForMemory();
    }
  }

  Agent& agent() override { return *agent_; }

  // Another job's pass may have taken long since the caller read the clock.
  Actions Advance(Seconds /*now*/) override {
    const Seconds now = MonotonicNow();
    if (now < busy_until_) return {.wake_at = busy_until_};
    if (held_) return {.message = std::exchange(held_, nullptr), .wake_at = now};
    Actions actions;
    try {
      actions = agent_->Advance(now);
    } catch (const std::bad_alloc&) {
      RefuseForMemory();
      return {.wake_at = now};
    }
    for (const Notice& notice : actions.notices) {
      Tell(notice.level == Notice::Level::kWarning ? LogLevel::kWarning : LogLevel::kDebug,
           notice.text);
    }
    if (actions.message) {
      ++sent_;
      gate_.audit().NoteMessage(*actions.message, context_.transport);
      if (const absl::Status audited = agent_->verdict() ? absl::OkStatus() : gate_.CheckAudit();
          !audited.ok()) {
        StartAgent(std::string(audited.message()));
        return {.wake_at = now};
      }
    }
    gate_.audit().KeepCounts(now - started_at_);
    if (agent_->verdict()) Conclude();
    if (const Seconds delay = spec_.agents[self_].slow_ms / 1000; actions.worked && delay > 0) {
      held_ = std::exchange(actions.message, nullptr);
      actions.wake_at = busy_until_ = MonotonicNow() + delay;
    }
    return actions;
  }

  void End() override {
    agent_->Stop();
    Conclude();
    if (is_genuine_ && !context_.is_interrupted) {
      NoteFailure(context_.replays.Spend(*job_, UnixNow()));
    }
    ++context_.ended_jobs;
  }

 private:
  const std::string& site_id() const { return spec_.graph.id(self_); }

  void Tell(LogLevel level, const std::string& text) const {
    Log(level, Concat("job ", JobIdText(id_), ": ", text));
  }

  void NoteFailure(const absl::Status& status) const {
    if (!status.ok()) Tell(LogLevel::kWarning, std::string(status.message()));
  }

  // Sets `site_`. An error holds the words that may leave the site.
  absl::Status Admit(const std::optional<std::string>& analyst) {
    RETURN_IF_ERROR(gate_.AdmitJob());
    RETURN_IF_ERROR(gate_.AdmitAnalyst(analyst));
    if (const absl::Status header = CheckHeaderOfJob(spec_, self_); !header.ok()) {
      gate_.audit().RecordDecision({{"header", std::string(header.message())}});
      return Refusal(RefusalOfJob(site_id(), header));
    }
    absl::StatusOr<std::unique_ptr<SiteData>> rows = ReadRows();
    if (!rows.ok()) {
      // Whether a read fails would tell something of a column that the job may not use.
      RETURN_IF_ERROR(gate_.AdmitColumns());
      return Unreadable(rows.status());
    }
    RETURN_IF_ERROR(gate_.AdmitRows(**rows));
    std::unique_ptr<ModelSite> site = MakeDataSite(spec_, *std::move(rows));
    RETURN_IF_ERROR(gate_.Open(site->schema()));
    site_ = GuardSite(
        std::move(site),
        [this](const Schema& agreed, int64_t count) {
          agreed_ = agreed;
          return gate_.AdmitAgreed(agreed, count);
        },
        [this](const absl::Status& error) {
          const std::string file = Printable(spec_.agents[self_].data.string());
          return !file.empty() && absl::StrContains(error.message(), file) ? Unreadable(error)
                                                                           : error;
        });
    return absl::OkStatus();
  }

  absl::StatusOr<std::unique_ptr<SiteData>> ReadRows() {
    if (spec_.agents[self_].relay) return NoSiteData(spec_);
    const auto goes_on = [this](double /*share*/) {
      return !context_.host.stop_requested() && MonotonicNow() < started_at_ + kLongestSubmittedJob;
    };
    return LoadSiteDataFrom(context_.file.Source(DataSpecOf(spec_, self_)), spec_, self_, goes_on);
  }

  absl::Status Unreadable(const absl::Status& error) {
    own_cause_ = std::string(error.message());
    return Refusal(WordsOnUnreadableData(spec_, self_, error));
  }

  void RefuseForMemory() {
    StartAgent(Concat("agent ", Quoted(site_id()),
                      " is out of memory: its rows and the model do not fit"));
  }

  // One that takes part, unless there is a refusal.
  void StartAgent(const std::string& refusal) {
    const uint64_t incarnation = agent_ ? agent_->incarnation() + 1 : incarnation_;
    agent_ = nullptr;
    if (!refusal.empty()) site_ = nullptr;
    AgentOptions options = OptionsForDaemon(spec_, self_, context_.host.recorder.files(), gate_);
    options.incarnation = incarnation;
    options.refusal = refusal;
    // So that a key that was signed for one job is of no use in another with the same text.
    if (options.secrets) options.secrets->job_digest ^= id_;
    agent_ = std::make_unique<Agent>(options, site_.get(), std::nullopt, MonotonicNow());
  }

  void Complete(Result& result) const {
    result.seconds = MonotonicNow() - started_at_;
    result.messages.sent = sent_ * spec_.graph.out(self_).size();
    result.warnings.insert(result.warnings.begin(), spec_.warnings.begin(), spec_.warnings.end());
  }

  // Records the verdict as soon as there is one, and again if another takes its place.
  void Conclude() {
    const std::shared_ptr<const Verdict> verdict = agent_->verdict();
    if (std::exchange(concluded_, verdict->message) == verdict->message) return;
    Result own = MakeResult(spec_, site_.get(), *agent_);
    gate_.Explain(own);
    if (own.outcome == Outcome::kFailed && !own_cause_.empty()) {
      own.message = own_cause_;
      own.own_fault = true;
    }
    Complete(own);
    gate_.audit().NotePeers(context_.transport);
    gate_.audit().RecordOutcome(own);
    NoteFailure(context_.shelf.Keep(JobIdText(id_), own));
    for (const std::string& warning : own.warnings) Tell(LogLevel::kWarning, warning);
    Tell(HasAnswer(own.outcome) ? LogLevel::kInfo : LogLevel::kError,
         Concat(OutcomeName(own.outcome), ": ", own.message));
    if (!on_answer_) return;
    Result answer = AnswerOf(spec_, agreed_, *agent_);
    if (site_) WarnOfCopies(spec_, *site_, *agent_, answer);
    Complete(answer);
    on_answer_(std::move(answer));
  }

  ServingContext& context_;
  const int self_;
  const std::shared_ptr<const SignedJob> job_;
  const uint64_t id_;
  const Spec spec_;
  const uint64_t incarnation_;
  const std::function<void(Result)> on_answer_;
  const bool is_genuine_;
  const Seconds started_at_ = MonotonicNow();
  Gatekeeper gate_;
  std::unique_ptr<ModelSite> site_;  // Null if the job is refused.
  std::unique_ptr<Agent> agent_;
  std::optional<Schema> agreed_;
  std::string own_cause_;  // Why the rows cannot be used, in words that stay here.
  std::optional<std::string> concluded_;
  uint64_t sent_ = 0;
  // For `slow_ms`: the message of a step that is not over yet.
  Seconds busy_until_ = 0;
  std::shared_ptr<const Message> held_;
};

}  // namespace

CheckedJob CheckJob(const ServingContext& context, const SignedJob& job, int origin) {
  const Spec& network = context.host.spec;
  const std::string& id = network.graph.id(context.host.self);
  CheckedJob checked{.spec = SpecOnlyToRefuse(network)};
  const auto analyst = AuthenticateJob(job, context.authority, context.host.status.job_digest,
                                       network.graph.id(origin));
  if (!analyst.ok()) {
    checked.refusal = {"signature", RefusalOfJob(id, analyst.status())};
    return checked;
  }
  checked.analyst = *analyst;
  absl::StatusOr<Spec> spec = ParseSubmittedJob(job.text, job.file_name, network);
  if (!spec.ok()) {
    const std::string words(spec.status().message());
    // Another site can find fault with it only if it is of another release.
    checked.refusal = {"spec",
                       origin == context.host.self ? words : RefusalOfJob(id, spec.status())};
    return checked;
  }
  checked.spec = *std::move(spec);
  const int cores = static_cast<int>(std::max(std::thread::hardware_concurrency(), 1U));
  checked.spec.threads = std::min(checked.spec.threads, cores);
  if (const absl::Status fresh = context.replays.Check(job, UnixNow()); !fresh.ok()) {
    checked.refusal = {"replay", RefusalOfJob(id, fresh)};
  }
  return checked;
}

std::unique_ptr<JobRun> OpenServedJob(ServingContext& context, const JobOffer& offer,
                                      CheckedJob checked, uint64_t incarnation,
                                      std::function<void(Result)> on_answer) {
  return std::make_unique<ServedJob>(context, offer, std::move(checked), incarnation,
                                     std::move(on_answer));
}

}  // namespace asysonata
