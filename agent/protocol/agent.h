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
class Agent {
 public:
  // `site` must outlive the agent, and is null for Task::kTrack. A checkpoint that does not fit is
  // set aside with a notice.
  Agent(const AgentOptions& options, Site* site, std::optional<Checkpoint> checkpoint, Seconds now);
  ~Agent();

  // Refuses, with the reason and with no effect but a count, a message that is malformed or not
  // from an in-neighbour. A stale message is counted and is no error.
  absl::Status Receive(std::shared_ptr<const Message> message, Seconds now);

  // The newest version accepted from `sender`, for the transport to acknowledge.
  Version Newest(int sender) const;

  // Out-neighbour `peer` says that `seen` is the newest version it has of this agent. Hosts must
  // acknowledge promptly a stream's first message, a stale one, and a last word.
  void Acknowledge(int peer, Version seen);

  // Whether the transport can reach out-neighbour `peer`. Once everyone is known to hold the
  // verdict, the agent does not wait to take leave of one that has gone.
  void SetReachable(int peer, bool reachable);

  // On a slow link one message can take minutes. The transport calls these about twice a second
  // while one is arriving from in-neighbour `peer`, which is then not silent, and while one of this
  // agent's is seen to get on or waits for a peer that is loading. The agent does not leave in the
  // middle of either.
  void NoteArriving(int peer, Seconds now);
  void NoteSending(Seconds now);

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
  std::shared_ptr<const Verdict> verdict() const;

  // If the agent has taken its verdict from other members than it was working with, its own site
  // cannot name the numbers. This is then the schema that does.
  std::optional<Schema> ForeignSchema() const;

  uint64_t incarnation() const;

  // The agents whose data are known to equal this one's, itself included.
  std::vector<int> HoldersOfSameData() const;

  // How many exact sums over all agents the job has taken on its present data.
  uint64_t all_reduces() const;

  Progress progress() const;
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
