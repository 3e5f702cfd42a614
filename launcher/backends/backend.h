#ifndef ASYSONATA_LAUNCHER_BACKENDS_BACKEND_H_
#define ASYSONATA_LAUNCHER_BACKENDS_BACKEND_H_

#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "agent/base/basics.h"
#include "agent/result/restarts.h"
#include "agent/result/status.h"
#include "agent/spec/spec.h"
#include "launcher/job_folder.h"

namespace asysonata {

// How long an agent gets to stop before it is killed.
inline constexpr int kStopGraceSeconds = 10;

// Whether an agent runs, as its backend sees it from outside.
struct Life {
  // kElsewhere: it is started by hand, and keeps its files at another site.
  enum class State { kRunning, kEnded, kUnknown, kElsewhere };

  State state = State::kEnded;
  // Completes a sentence about the agent: how it ended, why it was restarted, or why nobody knows.
  std::string note;
  // It ended with an error or a crash, and the backend will not start it again.
  bool abandoned = false;
  bool bad_input = false;  // By its exit status.
};

// Starts, observes and stops the agents of one job in one kind of place. Whatever that is, their
// results, statuses and logs end up in the job's folder. A backend made for a job that an earlier
// launcher started finds its agents again.
class Backend {
 public:
  Backend(Spec spec, JobFolder& folder) : spec_(std::move(spec)), folder_(folder) {}
  virtual ~Backend() = default;

  // After Prepare it includes what the backend chose, such as ports.
  const Spec& spec() const { return spec_; }
  JobFolder& folder() const { return folder_; }

  // Checks that the job can start here. It leaves the folder as it is.
  virtual absl::Status Prepare() = 0;
  virtual absl::Status Start() = 0;

  // Every agent's life, with its files in the folder brought up to date.
  virtual std::vector<Life> Poll() = 0;

  // When it is worth polling again: after this long, or once one of the descriptors is readable.
  virtual Seconds PollInterval(Seconds watched_for) const = 0;
  virtual std::vector<int> Descriptors() const { return {}; }

  // Calls a running agent's status RPC. Several calls may run at once.
  virtual absl::StatusOr<AgentStatus> Ask(int agent) const = 0;

  // Whether the agents use the job's folder itself, so that they can resume from what it holds.
  virtual bool CanResume() const { return true; }

  // Stops whichever agents run, collects their files, and removes all else that Start made.
  virtual absl::Status Stop() = 0;

  // Whether crashed agents are restarted only while this object is polled.
  virtual bool NeedsKeeper() const { return false; }

 protected:
  Spec spec_;
  JobFolder& folder_;
};

std::unique_ptr<Backend> MakeProcessBackend(Spec spec, JobFolder& folder);
std::unique_ptr<Backend> MakeComposeBackend(Spec spec, JobFolder& folder);
std::unique_ptr<Backend> MakeSshBackend(Spec spec, JobFolder& folder);

}  // namespace asysonata

#endif  // ASYSONATA_LAUNCHER_BACKENDS_BACKEND_H_
