#ifndef ASYSONATA_LAUNCHER_JOB_H_
#define ASYSONATA_LAUNCHER_JOB_H_

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "agent/result/result.h"
#include "agent/result/status.h"
#include "agent/spec/spec.h"
#include "launcher/backends/backend.h"
#include "launcher/job_folder.h"

namespace asysonata {

// What the launcher knows of one agent: the record behind the progress display and `status`.
struct AgentView {
  std::string id;
  Life life;
  std::optional<AgentStatus> status;
  // It runs, and did not answer the status call; `status` is then the last that it wrote.
  std::string silence;

  bool running() const { return life.state == Life::State::kRunning; }
  bool elsewhere() const { return life.state == Life::State::kElsewhere; }
  bool ended() const { return life.state == Life::State::kEnded; }
};

// A job in its folder, whoever started it. The launcher only starts, watches and stops agents; the
// outcome is theirs.
class Job {
 public:
  // Starts the agents, unless a job already runs in the folder. The unfinished run of the same job
  // on untouched data is resumed; of any other, nothing is kept.
  static absl::StatusOr<Job> Start(Spec spec, const std::filesystem::path& out,
                                   const std::string& backend);

  // The job that was last started in `out`. If no launcher was there, it is the job of the
  // agents that were started there by hand, or NotFound.
  // `spec` may be absent, and may have been edited since.
  static absl::StatusOr<Job> Find(const std::optional<Spec>& spec, const std::filesystem::path& out,
                                  const std::string& backend);

  const Spec& spec() const { return backend_->spec(); }
  const JobFolder& folder() const { return *folder_; }
  const Backend& backend() const { return *backend_; }
  const std::vector<AgentView>& agents() const { return agents_; }
  bool AnyRunning() const;
  // Of those that are not elsewhere.
  bool AllEnded() const;

  // These bring agents() up to date: the lives, the statuses from the agents' files, and the
  // statuses from the agents themselves. Poll also takes up what `up` has made of a service's spec.
  void Poll();
  void ReadStatuses();
  void AskStatuses();

  // Stops whichever agents run, and cleans up after all.
  absl::Status Stop();

  // The agent's own result, or one that says why it ended without. Nothing while it works on one.
  std::optional<Result> ResultOf(int agent) const;

  // Those results combined, if there are any. Once all have ended it is written to result.json.
  std::optional<Result> Conclude() const;

  // What the agents of a service that are still running make of the mean or the model.
  std::optional<Result> Estimate() const;

  // Whether a job with min_sites has its answer, and only agents that it left out have not ended.
  bool HasOnlyStragglers() const;

  // Whether the agent is in its first run, and was started with the job as it still is.
  bool IsFounder(int agent) const;

 private:
  friend class Revision;

  Job(Spec spec, std::unique_ptr<JobFolder> folder, const std::string& backend);

  // A backend of the job's kind, in its folder.
  std::unique_ptr<Backend> BackendFor(Spec spec) const;
  void ListAgents();
  // Whether another launcher had changed the spec.
  bool FollowRevision();
  std::optional<Result> Combine(bool only_running) const;

  std::unique_ptr<JobFolder> folder_;  // The backend refers to it.
  std::unique_ptr<Backend> backend_;
  std::vector<AgentView> agents_;
};

}  // namespace asysonata

#endif  // ASYSONATA_LAUNCHER_JOB_H_
