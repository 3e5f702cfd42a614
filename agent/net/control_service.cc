#include "agent/net/control_service.h"

#include <map>

#include "agent/net/status_codec.h"

namespace asysonata {
namespace {

grpc::Status NotTracking() {
  return {grpc::StatusCode::FAILED_PRECONDITION,
          "only a job with `task: track` has a signal and an estimate"};
}

}  // namespace

grpc::Status ControlService::GetStatus(grpc::ServerContext* /*context*/,
                                       const v1::GetStatusRequest* /*request*/,
                                       v1::AgentStatus* reply) {
  EncodeStatus(mailbox_.status(), *reply);
  return grpc::Status::OK;
}

grpc::Status ControlService::SetSignal(grpc::ServerContext* /*context*/, const v1::Signal* request,
                                       v1::SetSignalReply* /*reply*/) {
  if (spec_.task != Task::kTrack) return NotTracking();
  Signal signal;
  for (const auto& [name, value] :
       std::map<std::string, double>(request->values().begin(), request->values().end())) {
    signal.names.push_back(name);
    signal.values.push_back(value);
  }
  std::future<absl::Status> answer = mailbox_.RequestSignal(std::move(signal));
  wake_();
  const absl::Status status = answer.get();
  return {static_cast<grpc::StatusCode>(status.code()), std::string(status.message())};
}

grpc::Status ControlService::GetEstimate(grpc::ServerContext* /*context*/,
                                         const v1::EstimateRequest* /*request*/,
                                         v1::Estimate* reply) {
  if (spec_.task != Task::kTrack) return NotTracking();
  *reply = EncodeEstimate(mailbox_.estimate());
  return grpc::Status::OK;
}

grpc::Status ControlService::WatchEstimate(grpc::ServerContext* context,
                                           const v1::EstimateRequest* /*request*/,
                                           grpc::ServerWriter<v1::Estimate>* writer) {
  if (spec_.task != Task::kTrack) return NotTracking();
  for (uint64_t revision = 0; !mailbox_.closed() && !context->IsCancelled();) {
    const std::optional<Estimate> estimate =
        mailbox_.AwaitEstimate(revision, ControlMailbox::kWatchPoll);
    if (estimate && !writer->Write(EncodeEstimate(*estimate))) break;
  }
  return {grpc::StatusCode::UNAVAILABLE, "the agent is stopping"};
}

v1::Estimate ControlService::EncodeEstimate(const Estimate& estimate) const {
  v1::Estimate wire;
  for (size_t k = 0; k < estimate.mean.names.size(); ++k) {
    (*wire.mutable_values())[estimate.mean.names[k]] = estimate.mean.values[k];
  }
  wire.set_contributors(estimate.contributors);
  wire.set_settled(estimate.settled);
  wire.set_stale(estimate.stale);
  for (const int agent : estimate.missing) wire.add_missing(spec_.graph.id(agent));
  return wire;
}

}  // namespace asysonata
