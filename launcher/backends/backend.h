#ifndef ASYSONATA_LAUNCHER_BACKENDS_BACKEND_H_
#define ASYSONATA_LAUNCHER_BACKENDS_BACKEND_H_

#include <memory>
#include <optional>
#include <string>
#include <utility>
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

// The exit status of `partial`. Those up to it are verdicts, and any other is a crash.
inline constexpr int kExitPartial = 3;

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

inline Life NeverStarted(const absl::Status& why) {
  return {.note = "could not be started: " + std::string(why.message()), .abandoned = true};
}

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

  // Whether some agents are restarted after a crash only while this object is polled.
  virtual bool NeedsKeeper() const { return false; }

  // The rest changes a running service; see launcher/revision.h.

  // In place of Prepare. Agents that are in `running` keep what was chosen for them.
  virtual absl::Status PrepareRevision(const Spec& running) = 0;
  // Stops one agent if it runs, collects its files, and removes what was made for it alone.
  virtual absl::Status Retire(int agent) = 0;
  // Takes over the agents that `last`, which is of the same kind, restarts.
  virtual void Inherit(Backend& /*last*/) {}
  // In place of Start, for these agents, of which there may be none.
  virtual absl::Status StartSome(const std::vector<int>& agents) = 0;
  // After that, has a running agent read the spec again.
  virtual absl::Status Reload(int agent) = 0;
  // Goes on with the spec as another launcher has revised it.
  virtual void Adopt(Spec revised) = 0;

 protected:
  // Moves what is known of each agent to its place in `revised`.
  template <typename State>
  std::vector<State> CarryOver(std::vector<State>& states, const Spec& revised) const {
    std::vector<State> carried(revised.agents.size());
    for (int agent = 0; agent < std::ssize(states); ++agent) {
      const std::optional<int> place = revised.graph.Find(spec_.graph.id(agent));
      if (place) carried[*place] = std::exchange(states[agent], {});
    }
    return carried;
  }

  Spec spec_;
  JobFolder& folder_;
};

std::unique_ptr<Backend> MakeProcessBackend(Spec spec, JobFolder& folder);
std::unique_ptr<Backend> MakeComposeBackend(Spec spec, JobFolder& folder);
std::unique_ptr<Backend> MakeSshBackend(Spec spec, JobFolder& folder);

}  // namespace asysonata

#endif  // ASYSONATA_LAUNCHER_BACKENDS_BACKEND_H_
