#ifndef ASYSONATA_AGENT_PROTOCOL_AGENT_H_
#define ASYSONATA_AGENT_PROTOCOL_AGENT_H_

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "agent/base/basics.h"
#include "agent/graph/digraph.h"
#include "agent/graph/mixing.h"
#include "agent/protocol/checkpoint.h"
#include "agent/protocol/message.h"
#include "agent/protocol/participant.h"
#include "agent/protocol/progress.h"
#include "agent/protocol/solver.h"

namespace asysonata {

class Site;

struct AgentOptions {
  const Digraph* graph = nullptr;  // Must outlive the agent.
  Mixing mixing;
  int self = 0;
  std::vector<int> sites;  // The agents that are no relays, in ascending order.
  Task task = Task::kFit;
  SolverOptions solver;
  SolverFactory make_solver;
  // Set for a job with secure sums, and only then.
  std::optional<SiteSecrets> secrets;
  // A first guess, such as the wall clock in milliseconds. The agent raises it past its
  // checkpoint's, and past any that an out-neighbour acknowledges.
  uint64_t incarnation = 1;
  // If not empty, the agent takes no part and needs no site. It only tells the others these words,
  // with which the job fails at every agent that does not hold a model yet.
  std::string refusal;
  // With fewer sites among its members, the agent waits: for `solver.min_sites`, or a policy's.
  int fewest_sites = 0;
  // For a service that takes up a new spec: what it shows until it has a new estimate.
  Estimate earlier;
};

struct Notice {
  enum class Level { kDebug, kInfo, kWarning };
  Level level = Level::kInfo;
  std::string text;
};

// What the host must do after Agent::Advance, in this order.
struct Actions {
  std::vector<Notice> notices;
  // The agent took a step or a pass over its rows: the spec's `slow_ms` is due.
  bool worked = false;
  // The job has taken back any verdict that this agent held, in this life or an earlier one.
  bool withdrawn = false;
  // Write a checkpoint before sending.
  bool save = false;
  // If not null, send it to every out-neighbour in place of anything still unsent.
  std::shared_ptr<const Message> message;
  // Call Advance again at this time, or sooner after any other input.
  Seconds wake_at = kNever;
};

// One agent, as a single-threaded state machine with no socket, clock, file or random source. The
// daemon and the simulator drive this same object. Only Advance does heavy work.
class Agent final : public Participant {
 public:
  // `site` must outlive the agent, and is null for Task::kTrack. A checkpoint that does not fit is
  // set aside with a notice.
  Agent(const AgentOptions& options, Site* site, std::optional<Checkpoint> checkpoint, Seconds now);
  ~Agent() override;

  absl::Status Receive(std::shared_ptr<const Message> message, Seconds now) override;
  Version Newest(int sender) const override;
  void Acknowledge(int peer, Version seen) override;
  void SetReachable(int peer, bool reachable) override;
  void NoteArriving(int peer, Seconds now) override;
  void NoteSending(Seconds now) override;

  // Task::kTrack only. Refuses values that are not finite and names that differ from the others'.
  absl::Status SetSignal(Signal signal);

  // Task::kFollow only. The site's rows have changed, and perhaps its schema and fingerprint too.
  void NoteNewRows();

  Actions Advance(Seconds now);

  // Ends the agent as `stopped`, unless it holds a verdict already.
  void Stop();

  // The host may exit.
  bool done() const;

  // Null until the job has an outcome. It is final once done().
  std::shared_ptr<const Verdict> verdict() const override;

  // If the agent has taken its verdict from other members than it was working with, its own site
  // cannot name the numbers. This is then the schema that does.
  std::optional<Schema> ForeignSchema() const;

  uint64_t incarnation() const override;

  // The agents whose data are known to equal this one's, itself included.
  std::vector<int> HoldersOfSameData() const;

  // How many exact sums over all agents the job has taken on its present data.
  uint64_t all_reduces() const;

  Progress progress() const override;
  Checkpoint checkpoint() const;

  // For a service.
  Estimate estimate() const;

  // The current model or mean in the user's units; empty before the first step.
  Vector point() const;

 private:
  class State;
  std::unique_ptr<State> state_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_PROTOCOL_AGENT_H_
