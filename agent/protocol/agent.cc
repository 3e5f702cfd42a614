#include "agent/protocol/agent.h"

#include <utility>

#include "agent/protocol/agent_state.h"

namespace asysonata {

Agent::Agent(const AgentOptions& options, Site* site, std::optional<Checkpoint> checkpoint,
             Seconds now)
    : state_(std::make_unique<State>(options, site, now)) {
  if (checkpoint) state_->Restore(*std::move(checkpoint), now);
}

Agent::~Agent() = default;

absl::Status Agent::Receive(std::shared_ptr<const Message> message, Seconds now) {
  return state_->Receive(std::move(message), now);
}

Version Agent::Newest(int sender) const {
  const std::optional<int> slot = state_->graph_.InSlot(state_->options_.self, sender);
  const Message* newest = slot ? state_->inbox_.slots()[*slot].newest.get() : nullptr;
  return newest ? newest->version : Version{};
}

void Agent::Acknowledge(int peer, Version seen) { state_->Acknowledge(peer, seen); }

void Agent::SetReachable(int peer, bool reachable) {
  state_->termination_.SetReachable(peer, reachable);
}

void Agent::NoteArriving(int peer, Seconds now) {
  if (const std::optional<int> slot = state_->graph_.InSlot(state_->options_.self, peer)) {
    state_->inbox_.NoteArriving(*slot, now);
    state_->termination_.Prolong(now);
  }
}

void Agent::NoteSending(Seconds now) { state_->termination_.Prolong(now); }

absl::Status Agent::SetSignal(Signal signal) { return state_->SetSignal(std::move(signal)); }

void Agent::NoteNewRows() { state_->has_new_rows_ = true; }

Actions Agent::Advance(Seconds now) { return state_->Advance(now); }

void Agent::Stop() { state_->End(Outcome::kStopped); }

bool Agent::done() const { return state_->final_verdict_ != nullptr; }

std::shared_ptr<const Verdict> Agent::verdict() const {
  if (done()) return state_->final_verdict_;
  return state_->termination_.stands() ? state_->termination_.verdict() : nullptr;
}

std::optional<Schema> Agent::ForeignSchema() const {
  if (!state_->termination_.stands() || state_->runner_.solver()) return std::nullopt;
  return state_->rosters_.roster()->schema;
}

uint64_t Agent::incarnation() const { return state_->version_.incarnation; }

std::vector<int> Agent::HoldersOfSameData() const {
  const std::vector<uint64_t>& fingerprints = state_->rosters_.roster()->fingerprints;
  std::vector<int> holders;
  for (int agent = 0; agent < std::ssize(fingerprints); ++agent) {
    if (AreOfSameData(fingerprints[agent], state_->fingerprint_)) holders.push_back(agent);
  }
  return holders;
}

uint64_t Agent::all_reduces() const {
  return state_->runner_.AllReduces(state_->termination_.verdict().get());
}

Progress Agent::progress() const {
  Progress progress{
      .steps = state_->steps_, .passes = state_->runner_.passes(), .outage = state_->outage_};
  progress.missing = state_->Missing();
  if (const Solver* solver = state_->runner_.solver()) {
    progress.phase = solver->phase();
    progress.residual = solver->residual();
  }
  if (const auto held = verdict()) {
    progress.phase = done() ? Phase::kDone : Phase::kLeaving;
    if (held->outcome == Outcome::kConverged) progress.residual = held->error;
  }
  for (const Inbox::Slot& slot : state_->inbox_.slots()) progress.inbound.push_back(slot.progress);
  return progress;
}

Checkpoint Agent::checkpoint() const {
  // Of a roster that is being filled, a service's next life could not tell that it had begun.
  const auto roster = IsService(state_->options_.task)
                          ? std::make_shared<Roster>(Roster{.schema = state_->served_schema_})
                          : state_->rosters_.roster();
  // The rest is soon learnt again, and would have the file rewritten for ever.
  if (state_->options_.task == Task::kFollow)
    return {.incarnation = incarnation(), .roster = roster};
  if (std::optional<Checkpoint> ending = state_->earlier_ending_) {
    ending->incarnation = state_->version_.incarnation;
    return *std::move(ending);
  }
  const std::shared_ptr<const Verdict>& shared_verdict = state_->termination_.verdict();
  return {.incarnation = state_->version_.incarnation,
          .fingerprint = state_->fingerprint_,
          .finished = done() && state_->termination_.stands(),
          .steps = state_->steps_,
          .passes = state_->runner_.passes(),
          .signal = state_->runner_.signal(),
          .roster = roster,
          .outer = state_->Compose().outer,
          .verdict = shared_verdict,
          .holders = state_->options_.solver.min_sites > 0 ? state_->termination_.holders()
                                                           : std::vector<bool>()};
}

Estimate Agent::estimate() const { return state_->CurrentEstimate(); }

Vector Agent::point() const {
  if (const auto held = verdict(); held && !held->point.empty()) return held->point;
  const Solver* solver = state_->runner_.solver();
  return solver ? solver->point() : Vector();
}

}  // namespace asysonata
