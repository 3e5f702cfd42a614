#include "agent/daemon/daemon.h"

#include <unistd.h>

#include <functional>
#include <new>
#include <utility>

#include "agent/base/clock.h"
#include "agent/base/status_macros.h"
#include "agent/base/text.h"
#include "agent/daemon/agent_driver.h"
#include "agent/daemon/log.h"
#include "agent/daemon/metrics.h"
#include "agent/daemon/network.h"
#include "agent/daemon/refusal_notice.h"
#include "agent/daemon/standing_driver.h"
#include "agent/feed/followed_rows.h"
#include "agent/net/objective_client.h"
#include "agent/net/ports.h"
#include "agent/policy/guarded_site.h"
#include "agent/protocol/verdict.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

constexpr Seconds kLoadReportInterval = 0.2;
constexpr Seconds kSlowObjective = 3;

absl::StatusOr<std::unique_ptr<SiteData>> LoadRows(Host& host) {
  Seconds report_at = MonotonicNow() + kLoadReportInterval;
  const auto progress = [&](double share) {
    if (MonotonicNow() >= report_at) {
      report_at = MonotonicNow() + kLoadReportInterval;
      host.status.loaded = share;
      host.PublishStatus(true);
    }
    return !host.stop_requested();
  };
  const auto load = host.spec.task == Task::kFollow ? FollowSiteData : LoadSiteData;
  ASSIGN_OR_RETURN(std::unique_ptr<SiteData> data, load(host.spec, host.self, progress));
  for (const std::string& warning : data->warnings()) Log(LogLevel::kWarning, warning);
  if (const auto warning = FewRowsWarning(host.spec, host.self, data->rows())) {
    Log(LogLevel::kWarning, *warning);
  }
  if (!host.spec.agents[host.self].relay)
    Log(LogLevel::kInfo, Concat("read ", data->rows(), " rows"));
  return data;
}

absl::StatusOr<std::unique_ptr<Objective>> ConnectToService(const Host& host) {
  ASSIGN_OR_RETURN(const Address address, ObjectiveAddress(host.spec, host.self));
  return ConnectToObjective(
      address, host.spec.model.objective_timeout, [&host, address](Seconds waited) {
        if (waited > kSlowObjective) {
          Log(LogLevel::kWarning, "waiting for the objective service at " + address.ToString());
        }
        return !host.stop_requested();
      });
}

Result FailureOf(const Spec& spec, const absl::Status& error) {
  const bool bad_input = absl::IsInvalidArgument(error) || absl::IsFailedPrecondition(error) ||
                         absl::IsAlreadyExists(error) || absl::IsPermissionDenied(error);
  return {.name = spec.name,
          .task = spec.task,
          .bad_input = bad_input,
          .message = std::string(error.message()),
          .stale = KeepsEstimate(spec.task)};
}

// `words` are all that the others are told of the result.
void Withdraw(Host& host, Transport& transport, const Result& result, const std::string& words) {
  host.recorder.WriteResult(result).IgnoreError();
  AnnounceRefusal(host, transport, words);
  host.gate.audit().NotePeers(transport);
}

// The cause stays here, since it may quote a cell.
Result FailForData(Host& host, Transport& transport, const absl::Status& error) {
  Result result = FailureOf(host.spec, error);
  if (host.stop_requested()) return result;
  result.own_fault = true;
  if (host.spec.graph.size() == 1) return result;
  Log(LogLevel::kError, result.message + "; telling the others only that it cannot be read");
  Withdraw(host, transport, result, UnreadableDataMessage(host.status.id));
  return result;
}

// `refusal` is an error of the gatekeeper's.
Result FailForPolicy(Host& host, Transport& transport, const absl::Status& refusal) {
  Result result = FailureOf(host.spec, refusal);
  host.gate.Explain(result);
  if (host.spec.graph.size() > 1) Withdraw(host, transport, result, std::string(refusal.message()));
  return result;
}

// Takes part in the job, unless the policy refuses it. `site` is null for `task: track`.
absl::StatusOr<Result> TakePart(Host& host, Transport& transport, std::unique_ptr<ModelSite> site,
                                std::optional<SavedAgent> saved) {
  absl::Status admitted = site ? absl::OkStatus() : host.gate.AdmitSignalFile();
  if (admitted.ok()) admitted = host.gate.Open(site ? site->schema() : Schema());
  if (!admitted.ok()) return FailForPolicy(host, transport, admitted);
  if (site && host.gate.has_policy()) {
    site = GuardSite(std::move(site), std::bind_front(&Gatekeeper::AdmitAgreed, &host.gate));
  }
  if (saved) host.gate.Screen(*saved);
  absl::StatusOr<Result> result = AgentDriver(host, transport, site.get(), std::move(saved)).Run();
  if (result.ok() || !IsRefusalBy(host.status.id, std::string(result.status().message()))) {
    return result;
  }
  // The policy has refused in mid-job, and the agent that the edges fed is gone.
  transport.Detach();
  return FailForPolicy(host, transport, result.status());
}

absl::StatusOr<Result> Serve(Host& host, Objective* objective) {
  const Spec& spec = host.spec;
  const AgentSpec& own = spec.agents[host.self];
  std::optional<SavedAgent> saved = host.recorder.Recover(host.status.job_digest, own.id);
  if (saved && !saved->state.finished) host.status.restarts = saved->restarts + 1;
  host.PublishStatus(false);

  ASSIGN_OR_RETURN(std::unique_ptr<Transport> transport, OpenTransport(host));
  std::shared_ptr<void> metrics;
  if (own.metrics) {
    const Address metrics_place = ListeningPlace(*own.metrics);
    ASSIGN_OR_RETURN(metrics, ServeMetrics(metrics_place, host.mailbox));
    Log(LogLevel::kInfo, "serving metrics on " + DescribePlace(*own.metrics, metrics_place));
  }

  if (spec.task == Task::kServe) return RunStandingSite(host, *transport);
  if (const absl::Status admitted = host.gate.AdmitJob(); !admitted.ok()) {
    return FailForPolicy(host, *transport, admitted);
  }
  const bool external = HasOwnObjective(spec);
  std::unique_ptr<Objective> service;
  std::unique_ptr<ModelSite> site;
  if (own.relay) {
    objective = nullptr;
  } else if (external && objective == nullptr) {
    ASSIGN_OR_RETURN(service, ConnectToService(host));
    objective = service.get();
  }
  if (external) {
    site = MakeObjectiveSite(host.self, objective, spec.task);
  } else if (spec.task != Task::kTrack) {
    absl::StatusOr<std::unique_ptr<SiteData>> rows = LoadRows(host);
    if (!rows.ok()) return FailForData(host, *transport, rows.status());
    if (const absl::Status admitted = host.gate.AdmitRows(**rows); !admitted.ok()) {
      return FailForPolicy(host, *transport, admitted);
    }
    site = MakeDataSite(spec, *std::move(rows));
  }
  return TakePart(host, *transport, std::move(site), std::move(saved));
}

absl::StatusOr<Result> ServeWithinMemory(Host& host, Objective* objective) {
  try {
    return Serve(host, objective);
  } catch (const std::bad_alloc&) {
    return absl::ResourceExhaustedError("out of memory: the rows and the model do not fit");
  }
}

}  // namespace

Result RunDaemon(const ChosenAgent& chosen, const DaemonOptions& options) {
  Spec spec = chosen.spec;
  const AgentFiles files(options.out, spec.graph.id(chosen.self));
  const absl::StatusOr<FolderLock> lock = FolderLock::Acquire(files);
  if (!lock.ok()) return FailureOf(spec, absl::InvalidArgumentError(lock.status().message()));
  Host host{
      .spec = spec,
      .self = chosen.self,
      .stop_requested = options.stop_requested ? options.stop_requested : [] { return false; },
      .choice = chosen.choice,
      .reload_requested =
          options.reload_requested ? options.reload_requested : [] { return false; },
      .recorder = Recorder(files),
      .gate = Gatekeeper(spec, chosen.self, files),
      .started_at = MonotonicNow(),
      .status = {.id = spec.graph.id(chosen.self),
                 .job = spec.name,
                 .job_digest = JobDigest(spec),
                 .pid = getpid(),
                 .stale = KeepsEstimate(spec.task) ? std::optional(true) : std::nullopt}};
  if (spec.task == Task::kServe) host.status.jobs.emplace();
  for (const std::string& warning : spec.warnings) Log(LogLevel::kWarning, warning);
  host.recorder.WriteSpec(spec);
  absl::StatusOr<Result> served = ServeWithinMemory(host, options.objective);
  Result result = served.ok() ? *std::move(served) : FailureOf(spec, served.status());
  if (result.outcome == Outcome::kFailed && !result.bad_input && !result.own_fault &&
      host.stop_requested()) {
    result.outcome = Outcome::kStopped;
    result.message = "stopped on request";
  }
  result.seconds = MonotonicNow() - host.started_at;
  if (const absl::Status written = host.recorder.WriteResult(result); !written.ok()) {
    result.message = Concat(written.message(), "; the job's status was ",
                            OutcomeName(result.outcome), ": ", result.message);
    result.outcome = Outcome::kFailed;
  } else if (host.finished) {
    host.recorder.WriteCheckpoint(*host.finished, /*durably=*/false);
  }
  host.gate.audit().RecordOutcome(result);
  host.status.phase = PhaseName(Phase::kDone);
  host.status.outcome = result.outcome;
  host.status.message = host.gate.PublicMessage(result);
  host.PublishStatus(true);
  return result;
}

}  // namespace asysonata
