#include "launcher/job.h"

#include <algorithm>
#include <chrono>
#include <set>
#include <system_error>
#include <utility>

#include "absl/strings/str_cat.h"
#include "agent/base/status_macros.h"
#include "agent/base/text.h"
#include "agent/result/result_json.h"
#include "agent/result/result_shelf.h"
#include "launcher/console.h"
#include "launcher/site_folder.h"
#include "launcher/survivors.h"
#include "launcher/system/command.h"
#include "launcher/system/files.h"
#include "launcher/system/waiting.h"

namespace asysonata {
namespace {

using Stage = LaunchRecord::Stage;

std::unique_ptr<Backend> MakeBackend(const std::string& name, Spec spec, JobFolder& folder) {
  if (name == "compose") return MakeComposeBackend(std::move(spec), folder);
  if (name == "ssh") return MakeSshBackend(std::move(spec), folder);
  return MakeProcessBackend(std::move(spec), folder);
}

absl::StatusOr<std::unique_ptr<JobFolder>> OpenFolder(const std::filesystem::path& out,
                                                      std::string_view job_name) {
  ASSIGN_OR_RETURN(JobFolder folder, JobFolder::Open(out, job_name));
  return std::make_unique<JobFolder>(std::move(folder));
}

// The folder's lock does not cover agents that were started by hand, in containers or on other
// hosts. What a finished job left in such places is removed before its record is lost.
absl::Status RetireLastJob(const Spec& spec, JobFolder& folder) {
  const std::optional<LaunchRecord>& record = folder.record();
  const auto runs = [&](const std::string& id) {
    return RunningAgentPid(folder.FilesOf(id)).has_value();
  };
  if (std::ranges::any_of(spec.graph.ids(), runs) ||
      (record && std::ranges::any_of(record->ids, runs))) {
    return folder.BusyError();
  }
  if (!record || record->stage == Stage::kCleanedUp || record->backend == "process") {
    return absl::OkStatus();
  }
  ASSIGN_OR_RETURN(Spec last_spec, LoadSpec(folder.SpecFile()));
  const std::unique_ptr<Backend> last = MakeBackend(record->backend, std::move(last_spec), folder);
  if (std::ranges::count(last->Poll(), Life::State::kRunning, &Life::state) > 0) {
    return folder.BusyError();
  }
  const absl::Status stopped = last->Stop();
  if (stopped.ok()) return folder.SetStage(Stage::kCleanedUp);
  return absl::FailedPreconditionError(absl::StrCat("the last job in ", folder.path().string(),
                                                    " may still be running (", stopped.message(),
                                                    "); choose another --out"));
}

// A running agent writes its status at least once a second.
bool IsFresh(const AgentFiles& files) {
  constexpr std::chrono::seconds kFresh(2);
  std::error_code absent;
  const auto written_at = std::filesystem::last_write_time(files.status(), absent);
  return !absent && std::filesystem::file_time_type::clock::now() - written_at < kFresh;
}

// An objective service may have changed in any way, and a verdict would only be repeated.
bool ContinuesLastJob(const Spec& spec, const JobFolder& folder) {
  if (!folder.record() || folder.record()->inputs != InputFingerprint(spec)) return false;
  if (!FamilyOf(spec.model.loss).reads_rows()) return false;
  bool saved = false;
  for (const AgentSpec& agent : spec.agents) {
    const AgentFiles files = folder.FilesOf(agent.id);
    const absl::StatusOr<Result> result = ReadResult(files.result());
    if (result.ok() && result->outcome != Outcome::kStopped &&
        result->outcome != Outcome::kTracking) {
      return false;
    }
    saved = saved || PathExists(files.checkpoint());
  }
  return saved;
}

}  // namespace

Job::Job(Spec spec, std::unique_ptr<JobFolder> folder, const std::string& backend)
    : folder_(std::move(folder)), backend_(MakeBackend(backend, std::move(spec), *folder_)) {
  ListAgents();
}

std::unique_ptr<Backend> Job::BackendFor(Spec spec) const {
  return MakeBackend(folder_->record().value_or(LaunchRecord()).backend, std::move(spec), *folder_);
}

void Job::ListAgents() {
  agents_.clear();
  for (const AgentSpec& agent : spec().agents) agents_.push_back({.id = agent.id});
}

absl::StatusOr<Job> Job::Start(Spec spec, const std::filesystem::path& out,
                               const std::string& backend) {
  ASSIGN_OR_RETURN(std::unique_ptr<JobFolder> folder, OpenFolder(out, spec.name));
  RETURN_IF_ERROR(folder->Lock());
  RETURN_IF_ERROR(RetireLastJob(spec, *folder));
  Job job(std::move(spec), std::move(folder), backend);
  RETURN_IF_ERROR(job.backend_->Prepare());
  const bool resume = job.backend_->CanResume() && ContinuesLastJob(job.spec(), *job.folder_);
  RETURN_IF_ERROR(job.folder_->Begin(job.spec(), backend, resume));
  if (resume) Say("Resuming the unfinished run in " + job.folder_->path().string() + ".");
  if (const absl::Status started = job.backend_->Start(); !started.ok()) {
    job.Stop().IgnoreError();
    return started;
  }
  return job;
}

absl::StatusOr<Job> Job::Find(const std::optional<Spec>& spec, const std::filesystem::path& out,
                              const std::string& backend) {
  ASSIGN_OR_RETURN(std::unique_ptr<JobFolder> folder, OpenFolder(out, spec ? spec->name : ""));
  if (const std::optional<LaunchRecord> record = folder->record()) {
    ASSIGN_OR_RETURN(Spec as_run, LoadSpec(folder->SpecFile()));
    // After the clean-up nothing is left but the files, which takes neither Docker nor ssh.
    return Job(std::move(as_run), std::move(folder),
               record->stage == Stage::kCleanedUp ? "process" : record->backend);
  }
  if (const std::optional<Spec> by_hand = spec ? spec : SpecOfAgentsIn(out)) {
    const bool has_files = HasAgentOf(*by_hand, out);
    Job job(*by_hand, std::move(folder), backend);
    job.Poll();
    if (has_files || job.AnyRunning()) return job;
  }
  return absl::NotFoundError("no job has been started in " + AbsolutePath(out).string());
}

bool Job::AnyRunning() const { return std::ranges::any_of(agents_, &AgentView::running); }

bool Job::AllEnded() const {
  return std::ranges::all_of(
      agents_, [](const AgentView& agent) { return agent.ended() || agent.elsewhere(); });
}

bool Job::FollowRevision() {
  if (!IsService(spec().task) || !folder_->NoticeRevision()) return false;
  absl::StatusOr<Spec> revised = LoadSpec(folder_->SpecFile());
  if (!revised.ok()) return false;
  backend_->Adopt(*std::move(revised));
  ListAgents();
  ReadStatuses();
  return true;
}

void Job::Poll() {
  FollowRevision();
  std::vector<Life> lives = backend_->Poll();
  for (size_t agent = 0; agent < lives.size(); ++agent)
    agents_[agent].life = std::move(lives[agent]);
}

void Job::ReadStatuses() {
  for (AgentView& agent : agents_) {
    if (agent.elsewhere()) continue;
    absl::StatusOr<AgentStatus> status = ReadStatus(folder_->FilesOf(agent.id));
    if (status.ok()) agent.status = *std::move(status);
  }
}

void Job::AskStatuses() {
  ReadStatuses();
  ForEachConcurrently(spec().graph.size(), [&](int index) {
    AgentView& agent = agents_[index];
    if (!agent.running()) return;
    absl::StatusOr<AgentStatus> status = backend_->Ask(index);
    // One that was started by hand may listen anywhere, or in a container.
    const bool alive = status.ok() || (!folder_->record() && IsFresh(folder_->FilesOf(agent.id)));
    agent.silence = alive ? "" : std::string(status.status().message());
    if (status.ok()) agent.status = *std::move(status);
  });
  // An agent may have given no answer because it had just finished.
  if (!std::ranges::all_of(agents_, &std::string::empty, &AgentView::silence)) Poll();
}

absl::Status Job::Stop() {
  if (FollowRevision()) Poll();
  // A full disk must not keep the agents from being stopped.
  if (!AllEnded()) folder_->SetStage(Stage::kStopping).IgnoreError();
  RETURN_IF_ERROR(backend_->Stop());
  ReadStatuses();
  for (int index = 0; index < spec().graph.size(); ++index) {
    AgentView& agent = agents_[index];
    if (agent.elsewhere()) continue;
    if (!agent.ended()) agent.life = {.note = "was stopped"};
    // Once the backend has cleaned up, only this file can tell how the agent ended.
    const ResultShelf shelf(folder_->FilesOf(agent.id).folder);
    if (PathExists(shelf.current()) && !IsService(spec().task)) continue;
    if (const std::optional<Result> result = ResultOf(index)) {
      shelf.Write(*result).IgnoreError();
    }
  }
  folder_->SetStage(Stage::kCleanedUp).IgnoreError();
  return absl::OkStatus();
}

std::optional<Result> Job::ResultOf(int index) const {
  const AgentView& agent = agents_[index];
  if (agent.elsewhere()) return std::nullopt;
  const AgentFiles files = folder_->FilesOf(agent.id);
  const absl::StatusOr<Result> own = ReadResult(files.result());
  // A tracking agent that died left its last estimate behind.
  if (own.ok() && (own->outcome != Outcome::kTracking || !agent.ended())) return *own;
  if (agent.running()) return std::nullopt;

  Result result = own.value_or(Result{.name = spec().name, .task = spec().task});
  result.settled = false;
  result.stale = KeepsEstimate(spec().task);
  if (agent.status) {
    result.steps = static_cast<double>(agent.status->steps);
    result.passes = static_cast<double>(agent.status->passes);
  }
  if (!agent.life.abandoned && folder_->IsStopping()) {
    result.outcome = Outcome::kStopped;
    result.message = "stopped on request";
    return result;
  }
  result.outcome = Outcome::kFailed;
  result.bad_input = agent.life.bad_input;
  result.message = absl::StrCat("agent ", Quoted(agent.id), " ", agent.life.note);
  const std::string log = LastWords(ReadWholeFile(files.log()).value_or(""));
  if (!own.ok() && !absl::IsNotFound(own.status())) {
    absl::StrAppend(&result.message, "; ", own.status().message());
  } else if (!log.empty()) {
    absl::StrAppend(&result.message, "; its log ends: ", log);
  }
  return result;
}

std::optional<Result> Job::Combine(bool only_running) const {
  std::vector<std::optional<Result>> read(agents_.size());
  ForEachConcurrently(spec().graph.size(), [&](int agent) {
    if (!only_running || agents_[agent].running()) read[agent] = ResultOf(agent);
  });
  std::vector<std::pair<std::string, Result>> results;
  std::set<std::string> founders;
  for (int agent = 0; agent < std::ssize(read); ++agent) {
    if (IsFounder(agent)) founders.insert(agents_[agent].id);
    if (std::optional<Result>& own = read[agent]) {
      results.emplace_back(agents_[agent].id, *std::move(own));
    }
  }
  if (results.empty()) return std::nullopt;
  return CombineSurvivors(spec(), std::move(results), founders);
}

std::optional<Result> Job::Conclude() const {
  std::optional<Result> result = Combine(/*only_running=*/false);
  // At one site of several, the agent's own result is the only one.
  if (result && (std::ranges::all_of(agents_, &AgentView::ended) ||
                 (folder_->record() && HasOnlyStragglers()))) {
    const absl::Status written = ResultShelf(folder_->path()).Write(*result);
    if (!written.ok()) Warn(std::string(written.message()));
  }
  return result;
}

std::optional<Result> Job::Estimate() const {
  std::optional<Result> result = Combine(/*only_running=*/true);
  if (!result) return result;
  for (const AgentView& agent : agents_) {
    if (!agent.ended()) continue;
    result->stale = true;
    // The agents take seconds to miss one that has ended.
    if (std::ranges::count(result->missing, agent.id) == 0) result->settled = false;
  }
  return result;
}

bool Job::HasOnlyStragglers() const {
  if (spec().solver.min_sites == 0) return false;
  for (int index = 0; index < std::ssize(agents_); ++index) {
    const std::optional<Result> result = agents_[index].ended() ? ResultOf(index) : std::nullopt;
    if (!result || !HasAnswer(result->outcome)) continue;
    return std::ranges::all_of(agents_, [&](const AgentView& agent) {
      return agent.ended() || agent.elsewhere() ||
             std::ranges::count(result->missing, agent.id) > 0;
    });
  }
  return false;
}

bool Job::IsFounder(int agent) const {
  const std::optional<AgentStatus>& status = agents_[agent].status;
  const std::optional<LaunchRecord>& record = folder_->record();
  return (!status || status->restarts == 0) && (!record || record->revision == 0);
}

}  // namespace asysonata
