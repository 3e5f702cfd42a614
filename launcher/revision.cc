#include "launcher/revision.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "agent/base/name_list.h"
#include "agent/base/status_macros.h"
#include "agent/base/text.h"
#include "agent/protocol/progress.h"
#include "agent/protocol/verdict.h"
#include "launcher/console.h"
#include "launcher/policy_check.h"

namespace asysonata {
namespace {

// How long agents get to show the new spec, and newcomers to meet them.
constexpr Seconds kRevisionTime = 20;
// One that was just starting may have read the old spec and missed the signal.
constexpr Seconds kReminderInterval = 5;

// A container stays up after its agent has failed.
bool IsDown(const AgentView& agent) {
  return agent.ended() ||
         (agent.running() && agent.status && agent.status->phase == PhaseName(Phase::kDone) &&
          agent.status->outcome == Outcome::kFailed);
}

// Whether it is past the set-up, in which its columns could still be refused, and has met those
// that it can.
bool HasJoined(const AgentView& agent, const Job& job) {
  if (!agent.status || agent.status->phase == kLoadingPhase ||
      agent.status->phase == PhaseName(Phase::kSetUp) ||
      agent.status->outcome == Outcome::kFailed) {
    return false;
  }
  return std::ranges::all_of(agent.status->inbound, [&](const EdgeStatus& edge) {
    const std::optional<int> peer = job.spec().graph.Find(edge.peer);
    return edge.state == EdgeState::kLive || !peer || !job.agents()[*peer].running();
  });
}

// A site that refused the new spec would be cut off from those that took it up.
absl::Status CheckPolicyIfHere(const Spec& spec, const std::string& id) {
  ASSIGN_OR_RETURN(const int agent, FindAgent(spec, id));
  if (!spec.agents[agent].ssh.empty()) return absl::OkStatus();
  const std::vector<std::string> refusals = PolicyCheck(spec, {agent}).Refusals();
  return refusals.empty() ? absl::OkStatus() : absl::InvalidArgumentError(refusals[0]);
}

}  // namespace

std::optional<Job> FindRunningService(const std::filesystem::path& out) {
  if (!JobFolder::IsLaunchers(out)) return std::nullopt;
  absl::StatusOr<Job> job = Job::Find(std::nullopt, out, "");
  if (!job.ok() || !IsService(job->spec().task) || job->folder().IsStopping()) return std::nullopt;
  job->Poll();
  if (!job->AnyRunning()) return std::nullopt;
  return *std::move(job);
}

absl::Status Revision::TakeUp(Spec next) {
  RETURN_IF_ERROR(job_.folder_->LockForRevision());
  absl::Status taken = TakeUpOrPutBack(std::move(next));
  job_.folder_->EndRevision();
  return taken;
}

absl::Status Revision::TakeUpOrPutBack(Spec next) {
  job_.Poll();
  job_.ReadStatuses();
  const Spec last = job_.spec();
  ASSIGN_OR_RETURN(std::unique_ptr<Backend> backend, Plan(std::move(next)));
  if (IsUpToDate(backend->spec())) return job_.folder().BusyError();
  RETURN_IF_ERROR(job_.folder_->Revise(backend->spec()));
  bad_input_ = false;

  absl::Status failure = Apply(std::move(backend));
  if (!failure.ok() && changes_.added.empty()) return failure;
  if (failure.ok()) failure = FailureAmong(changes_.added);
  if (!failure.ok()) {
    // On a sparse graph, the gap that it leaves could cut the others apart.
    absl::StatusOr<std::unique_ptr<Backend>> former = Plan(last);
    absl::Status restored = former.ok() ? job_.folder_->Revise(last) : former.status();
    if (restored.ok()) restored = Apply(*std::move(former));
    if (!restored.ok()) Warn(absl::StrCat("in going back to the last spec: ", restored.message()));
    return {failure.code(), absl::StrCat(failure.message(), "; the job goes on",
                                         restored.ok() ? " with its last spec" : "")};
  }

  std::vector<std::string> deeds;
  const auto tell = [&](const char* verb, const std::vector<std::string>& ids) {
    if (!ids.empty()) deeds.push_back(absl::StrCat(verb, " ", NameList(ids)));
  };
  tell("added", changes_.added);
  tell("restarted", changes_.revived);
  tell("removed", changes_.removed);
  tell("kept", changes_.kept);
  Say(absl::StrCat("Took up the spec in ", job_.folder().path().string(), ": ",
                   absl::StrJoin(deeds, "; "), "."));
  RETURN_IF_ERROR(FailureAmong(changes_.revived));
  const std::vector<std::string> laggards = Laggards();
  if (laggards.empty()) return absl::OkStatus();
  return absl::DeadlineExceededError(
      absl::StrCat("the new spec has not been taken up by ", NameList(laggards),
                   "; see `asysonata status` and the logs, and then run this again"));
}

absl::StatusOr<std::unique_ptr<Backend>> Revision::Plan(Spec next) {
  changes_ = {};
  for (const std::string& id : next.graph.ids()) {
    if (!job_.spec().graph.Find(id)) changes_.added.push_back(id);
  }
  for (const AgentView& agent : job_.agents()) {
    (!next.graph.Find(agent.id) ? changes_.removed
     : IsDown(agent)            ? changes_.revived
                                : changes_.kept)
        .push_back(agent.id);
  }
  // With no agent in common, it is another job.
  if (changes_.kept.empty() || next.task != job_.spec().task) return job_.folder().BusyError();
  std::unique_ptr<Backend> backend = job_.BackendFor(std::move(next));
  RETURN_IF_ERROR(backend->PrepareRevision(job_.spec()));
  for (const std::string& id : changes_.kept) {
    RETURN_IF_ERROR(CheckTakesUp(job_.spec(), backend->spec(), id));
    RETURN_IF_ERROR(CheckPolicyIfHere(backend->spec(), id));
  }
  return backend;
}

bool Revision::IsUpToDate(const Spec& next) const {
  const uint64_t digest = JobDigest(next);
  const auto is_behind = [&](const AgentView& agent) {
    return IsDown(agent) || (agent.status && agent.status->job_digest != digest);
  };
  return SpecToYaml(next) == SpecToYaml(job_.spec()) &&
         std::ranges::none_of(job_.agents(), is_behind);
}

absl::Status Revision::Apply(std::unique_ptr<Backend> next) {
  // Reading the spec again breaks an agent's connections for a moment.
  const bool is_new = SpecToYaml(next->spec()) != SpecToYaml(job_.spec());
  const std::vector<std::string> readers = is_new ? changes_.kept : Laggards();
  Retire(changes_.removed);
  Retire(changes_.revived);
  // If this is a way back, the agents that the first try started still need their keeper.
  next->Inherit(*job_.backend_);
  job_.backend_ = std::move(next);
  job_.ListAgents();
  std::vector<int> starters;
  for (const std::vector<std::string>* ids : {&changes_.added, &changes_.revived}) {
    for (const std::string& id : *ids) {
      RETURN_IF_ERROR(job_.folder().ClearOutcomeOf(id));
      starters.push_back(IndexOf(id));
    }
  }
  absl::Status started = job_.backend_->StartSome(starters);
  ReloadThose(readers);
  Await();
  return started;
}

void Revision::Retire(const std::vector<std::string>& ids) {
  for (const std::string& id : ids) {
    const absl::Status retired = job_.backend_->Retire(IndexOf(id));
    if (retired.ok()) continue;
    Warn(absl::StrCat("agent ", Quoted(id), " could not be stopped: ", retired.message()));
  }
}

void Revision::ReloadThose(const std::vector<std::string>& ids) {
  for (const std::string& id : ids) {
    const absl::Status told = job_.backend_->Reload(IndexOf(id));
    if (!told.ok()) Warn(absl::StrCat("agent ", Quoted(id), " was not told: ", told.message()));
  }
}

std::vector<std::string> Revision::Laggards() const {
  const uint64_t digest = JobDigest(job_.spec());
  std::vector<std::string> laggards;
  for (const std::string& id : changes_.kept) {
    const AgentView& agent = job_.agents()[IndexOf(id)];
    if (!IsDown(agent) && (!agent.status || agent.status->job_digest != digest)) {
      laggards.push_back(id);
    }
  }
  return laggards;
}

void Revision::Await() {
  const Seconds start = MonotonicNow();
  Seconds remind_at = start + kReminderInterval;
  while (true) {
    job_.Poll();
    job_.ReadStatuses();
    const auto is_settling_in = [&](const std::string& id) {
      const AgentView& agent = job_.agents()[IndexOf(id)];
      return agent.running() && !IsDown(agent) && !HasJoined(agent, job_);
    };
    std::vector<std::string> awaited = Laggards();
    std::erase_if(awaited, [&](const auto& id) { return !job_.agents()[IndexOf(id)].running(); });
    const bool done = awaited.empty() && std::ranges::none_of(changes_.added, is_settling_in) &&
                      std::ranges::none_of(changes_.revived, is_settling_in);
    const Seconds now = MonotonicNow();
    if (done || now > start + kRevisionTime || job_.folder().IsStopping()) return;
    if (now > remind_at) {
      ReloadThose(awaited);
      remind_at = now + kReminderInterval;
    }
    if (WaitForAny({interrupt_.descriptor()}, job_.backend().PollInterval(now - start))) return;
  }
}

absl::Status Revision::FailureAmong(const std::vector<std::string>& ids) {
  for (const std::string& id : ids) {
    const std::optional<Result> result = job_.ResultOf(IndexOf(id));
    if (!result || result->outcome != Outcome::kFailed) continue;
    bad_input_ = result->bad_input;
    return absl::FailedPreconditionError(absl::StrCat(
        "agent ", Quoted(id), " could not join: ", WithoutPolicyDetail(result->message)));
  }
  return absl::OkStatus();
}

int Revision::IndexOf(const std::string& id) const {
  return static_cast<int>(std::ranges::find(job_.agents(), id, &AgentView::id) -
                          job_.agents().begin());
}

}  // namespace asysonata
