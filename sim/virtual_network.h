#ifndef ASYSONATA_SIM_VIRTUAL_NETWORK_H_
#define ASYSONATA_SIM_VIRTUAL_NETWORK_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "agent/model/model_site.h"
#include "agent/protocol/agent.h"
#include "agent/result/result.h"
#include "sim/event_queue.h"
#include "sim/virtual_links.h"

namespace asysonata {

// Hosts a job's agents, the same state machines as the daemon's, on virtual time.
class VirtualNetwork {
 public:
  // `sites` has one entry an agent, or none for `task: track`. No agent is started yet.
  VirtualNetwork(const Spec& spec, std::vector<ModelSite*> sites, uint64_t seed);

  // Starts or restarts an agent, from its disk. `clock` is its first guess at an incarnation.
  // `earlier` is for a service that comes from another spec; see AgentOptions.
  void Start(int agent, uint64_t clock = 1, const Estimate& earlier = {});
  // The same for an agent that takes no part; see AgentOptions::refusal. Its disk is left alone.
  void StartRefusing(int agent, const std::string& refusal, uint64_t clock);
  void StartAll();
  // As `kill -9`: what it had not yet sent or saved is lost.
  void Crash(int agent);
  void WipeDisk(int agent) { hosts_[agent].disk.reset(); }
  // These take effect at an agent's next start.
  void ReplaceSite(int agent, ModelSite* site) { sites_[agent] = site; }
  void OverrideMixing(const Mixing& mixing) { mixing_ = mixing; }
  void OverrideSolvers(SolverFactory make_solver) { make_solver_ = std::move(make_solver); }
  void Pause(int agent, Seconds duration);
  absl::Status SetSignal(int agent, Signal signal);
  // For `task: follow`, once the agent's site has other rows.
  void NoteNewRows(int agent);

  // Null before the agent starts and after it crashes. An agent that is done stays readable.
  const Agent* agent(int index) const { return hosts_[index].agent.get(); }
  bool AllDone() const { return done_count_ == std::ssize(hosts_); }
  Result ResultOf(int agent) const;
  Result CombinedResult() const;

  EventQueue& events() { return events_; }
  VirtualLinks& links() { return links_; }

  // Spectators, called after an agent has received a message and after it has advanced.
  std::function<void(int agent, const std::shared_ptr<const Message>&, const absl::Status&)>
      on_receive;
  std::function<void(int agent, const Actions&)> on_advance;

 private:
  struct Host {
    std::unique_ptr<Agent> agent;
    std::optional<Checkpoint> disk;
    bool refuses = false;
    Seconds saved_at = 0;
    uint64_t life = 0;  // Rises with each start and crash, which voids the events of the last.
    Seconds busy_until = 0;
    Seconds wake_at = kNever;
    Seconds last_alarm = kNever;
  };

  bool IsRunning(int agent) const { return hosts_[agent].agent && !hosts_[agent].agent->done(); }
  AgentOptions OptionsOf(int agent, uint64_t clock) const;
  void Connect(int agent);
  void Wake(int agent, Seconds time);
  void Advance(int agent);
  void Broadcast(int from, const std::shared_ptr<const Message>& message);
  void Deliver(int to, int sender_slot, const std::shared_ptr<const Message>& message);
  void AnnounceReachable(int agent, bool reachable);

  const Spec& spec_;
  const uint64_t seed_;
  Mixing mixing_;
  SolverFactory make_solver_;  // Null for the usual ones.
  std::vector<ModelSite*> sites_;
  EventQueue events_;
  VirtualLinks links_;
  std::vector<Host> hosts_;
  int done_count_ = 0;
};

}  // namespace asysonata

#endif  // ASYSONATA_SIM_VIRTUAL_NETWORK_H_
