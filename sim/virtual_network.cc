#include "sim/virtual_network.h"

#include <algorithm>
#include <utility>

#include "agent/masking/cipher.h"
#include "agent/result/agent_options.h"
#include "agent/result/make_result.h"

namespace asysonata {
namespace {

constexpr Seconds kVirtualCheckpointInterval = 0.05;

}  // namespace

VirtualNetwork::VirtualNetwork(const Spec& spec, std::vector<ModelSite*> sites, uint64_t seed)
    : spec_(spec),
      seed_(seed),
      mixing_(AnalyseMixing(spec.graph)),
      sites_(std::move(sites)),
      links_(spec, seed),
      hosts_(spec.graph.size()) {
  sites_.resize(hosts_.size(), nullptr);
}

AgentOptions VirtualNetwork::OptionsOf(int agent, uint64_t clock) const {
  AgentOptions options = MakeAgentOptions(spec_, mixing_, agent);
  options.incarnation = clock;
  if (make_solver_) options.make_solver = make_solver_;
  if (auto& secrets = options.secrets) {
    // Anyone could guess these, but a simulation must repeat, and has nothing to hide.
    Transcript known("a simulated secret");
    secrets->lasting = known.Integer(seed_).Integer(agent).bytes();
    secrets->seed = known.Integer(hosts_[agent].life).bytes();
  }
  return options;
}

void VirtualNetwork::Start(int agent, uint64_t clock, const Estimate& earlier) {
  Crash(agent);
  Host& host = hosts_[agent];
  AgentOptions options = OptionsOf(agent, clock);
  options.earlier = earlier;
  host.agent = std::make_unique<Agent>(options, sites_[agent], host.disk, events_.now());
  host.disk = host.agent->checkpoint();
  Connect(agent);
}

void VirtualNetwork::StartRefusing(int agent, const std::string& refusal, uint64_t clock) {
  Crash(agent);
  AgentOptions options = OptionsOf(agent, clock);
  options.refusal = refusal;
  hosts_[agent].agent = std::make_unique<Agent>(options, nullptr, std::nullopt, events_.now());
  hosts_[agent].refuses = true;
  Connect(agent);
}

void VirtualNetwork::Connect(int agent) {
  for (const Link& link : spec_.graph.out(agent)) {
    hosts_[agent].agent->SetReachable(link.peer, IsRunning(link.peer));
  }
  AnnounceReachable(agent, true);
  Wake(agent, events_.now());
}

void VirtualNetwork::StartAll() {
  for (int agent = 0; agent < std::ssize(hosts_); ++agent) Start(agent);
}

void VirtualNetwork::Crash(int agent) {
  Host& host = hosts_[agent];
  if (!host.agent) return;
  done_count_ -= host.agent->done() ? 1 : 0;
  host = {.disk = std::move(host.disk), .life = host.life + 1};
  AnnounceReachable(agent, false);
}

void VirtualNetwork::Pause(int agent, Seconds duration) {
  hosts_[agent].busy_until = std::max(hosts_[agent].busy_until, events_.now() + duration);
}

absl::Status VirtualNetwork::SetSignal(int agent, Signal signal) {
  Wake(agent, events_.now());
  return hosts_[agent].agent->SetSignal(std::move(signal));
}

void VirtualNetwork::NoteNewRows(int agent) {
  if (!IsRunning(agent)) return;
  hosts_[agent].agent->NoteNewRows();
  Wake(agent, events_.now());
}

void VirtualNetwork::Wake(int agent, Seconds time) {
  Host& host = hosts_[agent];
  time = std::max({time, host.busy_until, events_.now()});
  if (time >= host.wake_at) return;
  host.wake_at = time;
  // Most arrivals leave the agent waiting for the same moment as before, which is still queued.
  if (time > events_.now() && std::exchange(host.last_alarm, time) == time) return;
  events_.At(time, [this, agent] {
    Host& woken = hosts_[agent];
    if (woken.wake_at != events_.now()) return;  // An earlier wake-up took this one's place.
    woken.wake_at = kNever;
    if (events_.now() < woken.busy_until) return Wake(agent, woken.busy_until);
    if (IsRunning(agent)) Advance(agent);
  });
}

void VirtualNetwork::Advance(int agent) {
  Host& host = hosts_[agent];
  const Seconds now = events_.now();
  const Actions actions = host.agent->Advance(now);
  if (on_advance) on_advance(agent, actions);
  const bool save_is_due =
      actions.save || host.agent->done() || now - host.saved_at > kVirtualCheckpointInterval;
  if (save_is_due && !host.refuses) {
    host.disk = host.agent->checkpoint();
    host.saved_at = now;
  }
  if (actions.worked) host.busy_until = now + links_.StepTime(agent);
  if (actions.message) {
    events_.At(host.busy_until, [this, agent, life = host.life, message = actions.message] {
      if (hosts_[agent].life == life) Broadcast(agent, message);
    });
  }
  if (!host.agent->done()) return Wake(agent, actions.wake_at);
  ++done_count_;
  AnnounceReachable(agent, false);
}

void VirtualNetwork::Broadcast(int from, const std::shared_ptr<const Message>& message) {
  for (int slot = 0; slot < std::ssize(spec_.graph.out(from)); ++slot) {
    const int to = spec_.graph.out(from)[slot].peer;
    for (const Seconds arrival : links_.Send(from, slot, events_.now())) {
      events_.At(arrival, [this, to, slot, message] { Deliver(to, slot, message); });
    }
  }
}

void VirtualNetwork::Deliver(int to, int sender_slot,
                             const std::shared_ptr<const Message>& message) {
  if (!IsRunning(to)) return;
  Agent& receiver = *hosts_[to].agent;
  const int from = message->sender;
  const bool stale = message->version <= receiver.Newest(from);
  const absl::Status status = receiver.Receive(message, events_.now());
  if (on_receive) on_receive(to, message, status);
  Wake(to, events_.now());
  if (!(stale || (status.ok() && IsLastWord(*message))) || links_.IsCut(from, sender_slot)) return;
  events_.At(events_.now() + links_.Latency(), [this, from, to, seen = receiver.Newest(from)] {
    if (!IsRunning(from)) return;
    hosts_[from].agent->Acknowledge(to, seen);
    Wake(from, events_.now());
  });
}

void VirtualNetwork::AnnounceReachable(int agent, bool reachable) {
  for (const Link& link : spec_.graph.in(agent)) {
    if (!IsRunning(link.peer)) continue;
    hosts_[link.peer].agent->SetReachable(agent, reachable);
    Wake(link.peer, events_.now());
  }
}

Result VirtualNetwork::ResultOf(int agent) const {
  Result result = MakeResult(spec_, sites_[agent], *hosts_[agent].agent);
  const MessageCounts heard = std::exchange(result.messages, links_.counts(agent));
  result.messages.received = heard.received;
  result.messages.stale = heard.stale;
  result.messages.rejected = heard.rejected;
  result.seconds = events_.now();
  return result;
}

Result VirtualNetwork::CombinedResult() const {
  std::vector<std::pair<std::string, Result>> results;
  results.reserve(hosts_.size());
  for (int agent = 0; agent < std::ssize(hosts_); ++agent) {
    results.emplace_back(spec_.graph.id(agent), ResultOf(agent));
  }
  return CombineResults(results);
}

}  // namespace asysonata
