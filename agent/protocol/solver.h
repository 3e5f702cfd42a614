#ifndef ASYSONATA_AGENT_PROTOCOL_SOLVER_H_
#define ASYSONATA_AGENT_PROTOCOL_SOLVER_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "agent/graph/mixing.h"
#include "agent/graph/view.h"
#include "agent/protocol/message.h"
#include "agent/protocol/pacer.h"
#include "agent/protocol/progress.h"

namespace asysonata {

class Masker;

// What one call of Solver::Work did.
struct WorkDone {
  bool stepped = false;
  // There is something new for the out-neighbours.
  bool has_news = false;
  std::optional<Verdict> verdict;
};

// The task's algorithm, as the agent drives it once all agents agree on the data's shape.
class Solver {
 public:
  virtual ~Solver() = default;

  // Whether the vectors in `message` have the lengths that this job needs.
  virtual absl::Status CheckSizes(const Message& message) const = 0;

  // Takes in the newest message of the in-neighbour in `slot` of the view. It does no heavy work.
  // Returns whether there is something to pass on, which should go out before the next call of
  // Work.
  virtual bool Hear(int slot, const Message& message, bool peer_restarted) = 0;

  // kNever if only a message can bring more work.
  virtual Seconds NextWorkAt() const = 0;
  // Does the one most urgent piece of work. An error ends the job.
  virtual absl::StatusOr<WorkDone> Work(Seconds now) = 0;

  // Sets this solver's parts of an outgoing message.
  virtual void Fill(Message& message) const = 0;

  virtual Phase phase() const = 0;
  virtual std::optional<double> residual() const { return std::nullopt; }
  // The current model or mean, in the user's units.
  virtual Vector point() const = 0;

  // The sums over all agents so far, or up to `verdict` if that is not null.
  virtual uint64_t AllReduces(const Verdict* verdict) const {
    return verdict ? verdict->all_reduce : 0;
  }

  // The rest is for a service. A signal's names are the roster's, in any order.
  virtual void SetSignal(const Signal& /*signal*/) {}
  // `missing` is sorted. `interrupted` says that an in-neighbour has just restarted, or that this
  // agent itself was suspended.
  virtual void SetAbsences(const std::vector<int>& /*missing*/, bool /*interrupted*/) {}
  // The site's rows have changed, and not its schema. `problem` lasts until the next call.
  virtual void SetProblem(LocalProblem* /*problem*/) {}
  // With `missing` left empty. Without a value, the last solver's stands while this is stale.
  virtual std::optional<Estimate> estimate() const { return std::nullopt; }
};

// As much of the graph's mixing as a solver with these options needs.
inline Mixing MixingFor(const SolverOptions& options, const Digraph& graph) {
  return AllowsNewtonSteps(options) ? AnalyseAveraging(graph) : AnalyseMixing(graph);
}

// What a solver has of its agent, all of which outlives it.
struct SolverSetting {
  const View& view;
  const Mixing& mixing;
  const SolverOptions& options;
  Pacer& pacer;
  const std::vector<int>& sites;  // The members that are no relays.
  Masker* masker = nullptr;       // Only under secure sums.
};

// What a solver begins from.
struct SolverStart {
  Task task = Task::kFit;
  const Schema& agreed;
  // Null for a task that has no data. It outlives the solver.
  LocalProblem* problem = nullptr;
  // From a checkpoint, or null. It may not fit the job.
  std::shared_ptr<const OuterState> outer;
  // The estimate under the last roster.
  const Estimate& earlier;
  const Roster& roster;
};

using SolverFactory =
    std::function<std::unique_ptr<Solver>(const SolverSetting&, const SolverStart&)>;

// An error unless `vector` has `expected` entries.
absl::Status CheckLength(const char* what, const Vector& vector, size_t expected);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_PROTOCOL_SOLVER_H_
