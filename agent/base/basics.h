#ifndef ASYSONATA_AGENT_BASE_BASICS_H_
#define ASYSONATA_AGENT_BASE_BASICS_H_

#include <compare>
#include <cstdint>
#include <limits>
#include <optional>
#include <string_view>
#include <vector>

namespace asysonata {

using Vector = std::vector<double>;

// A reading of the host's monotonic or virtual clock, or a difference of two.
using Seconds = double;
inline constexpr Seconds kNever = std::numeric_limits<double>::infinity();

// Orders one agent's messages. The incarnation rises when the agent restarts.
struct Version {
  uint64_t incarnation = 0;
  uint64_t sequence = 0;
  auto operator<=>(const Version&) const = default;
};

enum class Task { kFit, kAverage, kTrack, kDescribe, kFollow, kServe };

inline bool KeepsEstimate(Task task) { return task == Task::kTrack || task == Task::kFollow; }
// It has no end.
inline bool IsService(Task task) { return KeepsEstimate(task) || task == Task::kServe; }
inline bool FitsModel(Task task) { return task == Task::kFit || task == Task::kFollow; }

// The `status` of a result.
enum class Outcome {
  kConverged,
  kTimeout,
  kDiverged,
  kUnbounded,
  kFailed,
  kStopped,
  kTracking,
  kPartial
};

// The job reached the pooled answer: of all sites, or of those that it did not leave out.
inline bool HasAnswer(Outcome outcome) {
  return outcome == Outcome::kConverged || outcome == Outcome::kPartial;
}

std::string_view OutcomeName(Outcome outcome);
std::optional<Outcome> ParseOutcome(std::string_view name);

inline constexpr Seconds kUsualAbsentAfter = 10;

// The spec's `solver` block, as far as the state machine needs it.
struct SolverOptions {
  std::optional<double> step;  // The paper's gamma; absent means automatic.
  double step_decay = 0;
  bool precondition = true;
  double tolerance = 1e-8;
  Seconds timeout = 600;  // kNever for none.
  // How long the agent waits for the others to appear. If set, `timeout` runs from when they have.
  std::optional<Seconds> wait;
  // For how long an agent may be silent before it is left out. It is kNever for a job that needs
  // every agent.
  Seconds absent_after = kNever;
  // If not zero, a finite job may go on with this many sites.
  int min_sites = 0;
};

// Whether all-reduces may move the agents by Newton steps, which only the default settings allow.
inline bool AllowsNewtonSteps(const SolverOptions& options) {
  return !options.step && options.precondition;
}

// Whether the agents run the paper's Algorithm 2 on the user's own f_i, unaltered.
inline bool IsUnaltered(const SolverOptions& options) {
  return options.step && !options.precondition;
}

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_BASE_BASICS_H_
