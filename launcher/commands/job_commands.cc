#include "launcher/commands/job_commands.h"

#include <optional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "agent/base/status_macros.h"
#include "launcher/console.h"
#include "launcher/export/names.h"
#include "launcher/job.h"
#include "launcher/job_output.h"
#include "launcher/revision.h"
#include "launcher/shared_files.h"
#include "launcher/site_folder.h"
#include "launcher/system/files.h"
#include "launcher/system/process.h"
#include "launcher/watch.h"

namespace asysonata {
namespace {

std::filesystem::path OutFolder(const JobOptions& options, const std::string& job_name) {
  if (!options.out.empty()) return options.out;
  const std::string name = PortableFileName(job_name);
  return std::filesystem::path("out") / (name.empty() || name[0] == '.' ? "_" + name : name);
}

absl::StatusOr<Spec> LoadSpecToRun(const JobOptions& options) {
  ASSIGN_OR_RETURN(Spec spec, LoadSpec(options.spec));
  RETURN_IF_ERROR(CheckRunsOnNetwork(spec));
  for (const std::string& warning : spec.warnings) Warn(warning);
  WarnOfSharedFiles(spec);
  return spec;
}

absl::StatusOr<Job> StartJob(Spec spec, const JobOptions& options) {
  const std::filesystem::path out = OutFolder(options, spec.name);
  const size_t count = spec.agents.size();
  ASSIGN_OR_RETURN(Job job, Job::Start(std::move(spec), out, options.backend));
  Say(absl::StrCat("Started ", count, count == 1 ? " agent" : " agents", " in ", out.string(),
                   "."));
  if (const std::string where = WhereToSubmit(job.spec()); !where.empty()) Say(where);
  return job;
}

// Where agents that are started by hand are told to keep their files.
constexpr char kOutByHand[] = "out";

std::filesystem::path FolderOfStartedJob(const JobOptions& options, const Spec& spec) {
  std::filesystem::path out = OutFolder(options, spec.name);
  const bool by_hand = options.out.empty() && !JobFolder::IsLaunchers(out) &&
                       !HasAgentOf(spec, out) && HasAgentOf(spec, kOutByHand) &&
                       !JobFolder::IsLaunchers(kOutByHand);
  return by_hand ? kOutByHand : out;
}

// The job's folder may stand in place of its spec.
absl::StatusOr<Job> FindJobInFolder(const JobOptions& options) {
  if (!options.out.empty()) {
    return absl::InvalidArgumentError(options.spec.string() +
                                      " is a folder, so it takes the place of --out");
  }
  const std::filesystem::path folder = AbsolutePath(options.spec);
  absl::StatusOr<Job> job = Job::Find(
      std::nullopt, IsAgentFolder(folder) ? folder.parent_path() : folder, options.backend);
  if (!job.ok() && !AgentsIn(folder).empty()) {
    return absl::InvalidArgumentError(
        absl::StrCat(folder.string(),
                     " does not say which job ran there; give the spec, and the folder as --out"));
  }
  if (job.ok()) job->Poll();
  return job;
}

// A job must remain within reach, above all of `down`, whatever has become of its spec.
absl::StatusOr<Job> FindJob(const JobOptions& options, const absl::StatusOr<Spec>& spec) {
  if (IsFolder(options.spec)) return FindJobInFolder(options);
  if (!spec.ok() && options.out.empty()) return spec.status();
  absl::StatusOr<Job> job =
      spec.ok() ? Job::Find(*spec, FolderOfStartedJob(options, *spec), options.backend)
                : Job::Find(std::nullopt, options.out, options.backend);
  if (!spec.ok() && !job.ok()) return absl::InvalidArgumentError(spec.status().message());
  if (!spec.ok()) Warn(std::string(spec.status().message()));
  if (job.ok()) job->Poll();
  return job;
}

// Fails if the folder holds only the outcome of some other job than `given`, which would mislead.
absl::Status CheckIsCurrent(const Job& job, const absl::StatusOr<Spec>& given) {
  if (!given.ok()) return absl::OkStatus();
  const Spec& spec = *given;
  const std::string in_folder = " the job in " + job.folder().path().string();
  const std::optional<LaunchRecord>& record = job.folder().record();
  bool same_job = JobDigest(spec) == JobDigest(job.spec());
  for (const AgentView& agent : job.agents()) {
    if (!record && agent.status) same_job = same_job && agent.status->job_digest == JobDigest(spec);
  }
  if (!same_job) {
    const std::string message = spec.path.string() + " is no longer" + in_folder;
    if (job.AllEnded()) return absl::FailedPreconditionError(message + "; run it again");
    Warn(message + ", which is the one shown");
  } else if (record && !IsService(spec.task) && record->inputs != InputFingerprint(spec)) {
    Warn("the data has changed since the start of" + in_folder + "; run it again");
  }
  return absl::OkStatus();
}

// Stops the job, unless `down` is doing so, and prints its result. `shown` is an error already
// told.
int FinishJob(Job& job, const std::optional<Result>& shown, bool json) {
  const bool stopped_elsewhere = job.AllEnded() && job.folder().IsStopping();
  const absl::Status stopped = stopped_elsewhere ? absl::OkStatus() : job.Stop();
  job.ReadStatuses();
  ShowLastProgress(job);
  if (!stopped.ok()) {
    Complain(absl::StrCat("not all is stopped: ", stopped.message(), "; try `asysonata down`"));
  }
  const Result result = job.Conclude().value_or(Result{.message = std::string(stopped.message())});
  const int exit_status = ExitStatus(result);
  const bool is_error =
      exit_status != 0 && result.outcome != Outcome::kStopped && !HasAnswer(result.outcome);
  if (is_error && (!shown || shown->message != result.message)) Complain(result.message);
  PrintResult(result, json);
  return exit_status == 0 && !stopped.ok() ? kExitNotConverged : exit_status;
}

// A fit has a result once all agents have ended; an estimate is worth showing at any time.
std::optional<Result> ResultSoFar(const Job& job) {
  if (job.AllEnded() || job.HasOnlyStragglers()) return job.Conclude();
  return KeepsEstimate(job.spec().task) ? job.Estimate() : std::nullopt;
}

int SayNothingRuns(const absl::Status& why, bool json) {
  const Result result{.outcome = Outcome::kStopped, .message = std::string(why.message())};
  Say("Nothing is running: " + result.message);
  if (json) PrintResult(result, true);
  return 0;
}

// Forks a copy that restarts the agents that this launcher started. True in the copy, once it is
// done. The keeper of a job that it did not start itself leaves the job's end to others.
bool LeaveKeeper(Job& job, const Interrupt& interrupt, bool started_job) {
  if (!job.backend().NeedsKeeper()) return false;
  const absl::StatusOr<bool> keeper = ForkIntoBackground();
  if (!keeper.ok()) Warn(absl::StrCat("nothing will restart agents: ", keeper.status().message()));
  if (!keeper.value_or(false)) return false;
  KeepAgents(job, interrupt, /*only_own=*/!started_job);
  if (!started_job) return true;
  if (!job.AllEnded() && job.HasOnlyStragglers()) job.Stop().IgnoreError();
  if (job.AllEnded()) job.Conclude();
  return true;
}

int ReviseService(Job& job, Spec spec, const JobOptions& options, const Interrupt& interrupt) {
  // The default cannot be told from no --backend at all.
  if (options.backend != JobOptions().backend &&
      options.backend != job.folder().record().value_or(LaunchRecord()).backend) {
    return PrintRefusal(job.folder().BusyError(), options.json, kExitBadInput);
  }
  Revision revision(job, interrupt);
  const absl::Status taken = revision.TakeUp(std::move(spec));
  if (LeaveKeeper(job, interrupt, /*started_job=*/false)) return 0;
  if (!taken.ok()) {
    return PrintRefusal(taken, options.json,
                        revision.bad_input() ? kExitBadInput : kExitNotConverged);
  }
  if (options.json) PrintStatus(job, ResultSoFar(job), true);
  return 0;
}

}  // namespace

std::filesystem::path UsualFolderOf(const Spec& spec) { return FolderOfStartedJob({}, spec); }

int RunCommand(const JobOptions& options) {
  const Interrupt interrupt;
  absl::StatusOr<Spec> spec = LoadSpecToRun(options);
  if (!spec.ok()) return PrintRefusal(spec.status(), options.json, kExitBadInput);
  absl::StatusOr<Job> job = StartJob(*std::move(spec), options);
  if (!job.ok()) return PrintRefusal(job.status(), options.json, kExitBadInput);
  const std::optional<Result> failure = WatchToEnd(*job, interrupt);
  if (interrupt.Requested()) Say("Stopping the agents.");
  return FinishJob(*job, failure, options.json);
}

int UpCommand(const JobOptions& options) {
  const Interrupt interrupt;
  absl::StatusOr<Spec> spec = LoadSpecToRun(options);
  if (!spec.ok()) return PrintRefusal(spec.status(), options.json, kExitBadInput);
  if (std::optional<Job> service = FindRunningService(OutFolder(options, spec->name))) {
    return ReviseService(*service, *std::move(spec), options, interrupt);
  }
  absl::StatusOr<Job> job = StartJob(*std::move(spec), options);
  if (!job.ok()) return PrintRefusal(job.status(), options.json, kExitBadInput);
  const std::optional<Result> failure = WatchStartUp(*job, interrupt);
  if (failure || interrupt.Requested()) return FinishJob(*job, failure, options.json);
  job->ReadStatuses();
  if (LeaveKeeper(*job, interrupt, /*started_job=*/true)) return 0;
  ShowLastProgress(*job);
  const std::optional<Result> result = ResultSoFar(*job);
  if (options.json) PrintStatus(*job, result, true);
  Say("With the same spec and --out, `asysonata status` shows the job, and `asysonata down` ends "
      "it.");
  return 0;
}

int StatusCommand(const JobOptions& options) {
  const absl::StatusOr<Spec> spec = LoadSpec(options.spec);
  absl::StatusOr<Job> job = FindJob(options, spec);
  if (!job.ok()) return PrintRefusal(job.status(), options.json, kExitBadInput);
  job->AskStatuses();
  if (const absl::Status current = CheckIsCurrent(*job, spec); !current.ok()) {
    return PrintRefusal(current, options.json, kExitBadInput);
  }
  const std::optional<Result> result = ResultSoFar(*job);
  PrintStatus(*job, result, options.json);
  if ((job->AllEnded() || job->HasOnlyStragglers()) && result) return ExitStatus(*result);
  return job->AnyRunning() ? 0 : kExitNotConverged;
}

int DownCommand(const JobOptions& options) {
  const Interrupt interrupt;
  const absl::StatusOr<Spec> spec = LoadSpec(options.spec);
  absl::StatusOr<Job> job = FindJob(options, spec);
  if (spec.ok() && absl::IsNotFound(job.status())) {
    return SayNothingRuns(
        absl::NotFoundError(
            absl::StrCat(job.status().message(), "; for a job in another folder, give its --out")),
        options.json);
  }
  if (!job.ok()) return PrintRefusal(job.status(), options.json, kExitBadInput);
  const absl::Status current = CheckIsCurrent(*job, spec);
  if (const absl::Status stopped = job->Stop(); !stopped.ok()) {
    return PrintRefusal(stopped, options.json, kExitNotConverged);
  }
  const std::optional<Result> result = job->Conclude();
  if (!current.ok() || !result) return SayNothingRuns(current, options.json);
  PrintResult(*result, options.json);
  return 0;
}

}  // namespace asysonata
