#include "agent/net/status_codec.h"

#include "agent/base/text.h"
#include "agent/net/part_codec.h"

namespace asysonata {
namespace {

void EncodeEdge(const EdgeStatus& edge, v1::EdgeStatus& wire) {
  wire.set_peer(edge.peer);
  wire.set_state(static_cast<v1::EdgeStatus::State>(edge.state));
  if (edge.age) wire.set_age(*edge.age);
  wire.set_messages(edge.messages);
  wire.set_bytes(edge.bytes);
  wire.set_streams(edge.streams);
  wire.set_dropped(edge.dropped);
  wire.set_stale(edge.stale);
  wire.set_rejected(edge.rejected);
  wire.set_restarts(edge.restarts);
  wire.set_error(Printable(edge.error));
}

EdgeStatus DecodeEdge(const v1::EdgeStatus& wire) {
  const bool known = v1::EdgeStatus::State_IsValid(wire.state());
  return {.peer = wire.peer(),
          .state = known ? static_cast<EdgeState>(wire.state()) : EdgeState::kWaiting,
          .age = wire.has_age() ? std::optional(wire.age()) : std::nullopt,
          .messages = wire.messages(),
          .bytes = wire.bytes(),
          .streams = wire.streams(),
          .dropped = wire.dropped(),
          .stale = wire.stale(),
          .rejected = wire.rejected(),
          .restarts = wire.restarts(),
          .error = wire.error()};
}

}  // namespace

void EncodeStatus(const AgentStatus& status, v1::AgentStatus& wire) {
  wire.set_id(status.id);
  wire.set_job(status.job);
  wire.set_job_digest(status.job_digest);
  wire.set_pid(status.pid);
  wire.set_incarnation(status.incarnation);
  wire.set_restarts(status.restarts);
  wire.set_seconds(status.seconds);
  wire.set_phase(status.phase);
  wire.set_loaded(status.loaded);
  wire.set_steps(status.steps);
  wire.set_passes(status.passes);
  if (status.residual) wire.set_residual(*status.residual);
  EncodeList(status.missing, wire.mutable_missing());
  if (status.outcome) wire.set_status(std::string(OutcomeName(*status.outcome)));
  wire.set_message(Printable(status.message));
  wire.set_refused_streams(status.refused_streams);
  wire.set_outage(status.outage);
  if (status.stale) wire.set_stale(*status.stale);
  if (status.jobs) {
    wire.mutable_jobs()->set_running(status.jobs->running);
    wire.mutable_jobs()->set_waiting(status.jobs->waiting);
    wire.mutable_jobs()->set_ended(status.jobs->ended);
  }
  for (const EdgeStatus& edge : status.inbound) EncodeEdge(edge, *wire.add_inbound());
  for (const EdgeStatus& edge : status.outbound) EncodeEdge(edge, *wire.add_outbound());
}

AgentStatus DecodeStatus(const v1::AgentStatus& wire) {
  AgentStatus status{
      .id = wire.id(),
      .job = wire.job(),
      .job_digest = wire.job_digest(),
      .pid = wire.pid(),
      .incarnation = wire.incarnation(),
      .restarts = wire.restarts(),
      .seconds = wire.seconds(),
      .phase = wire.phase(),
      .loaded = wire.loaded(),
      .steps = wire.steps(),
      .passes = wire.passes(),
      .residual = wire.has_residual() ? std::optional(wire.residual()) : std::nullopt,
      .missing = DecodeList(wire.missing()),
      .outcome = ParseOutcome(wire.status()),
      .message = wire.message(),
      .refused_streams = wire.refused_streams()};
  status.outage = wire.outage();
  if (wire.has_stale()) status.stale = wire.stale();
  if (wire.has_jobs()) {
    status.jobs = {wire.jobs().running(), wire.jobs().waiting(), wire.jobs().ended()};
  }
  for (const v1::EdgeStatus& edge : wire.inbound()) status.inbound.push_back(DecodeEdge(edge));
  for (const v1::EdgeStatus& edge : wire.outbound()) status.outbound.push_back(DecodeEdge(edge));
  return status;
}

}  // namespace asysonata
