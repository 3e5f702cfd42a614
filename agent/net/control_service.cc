#include "agent/net/control_service.h"

#include <map>

#include "agent/net/status_codec.h"
#include "agent/result/result_json.h"

namespace asysonata {
namespace {

grpc::Status NotAService() {
  return {grpc::StatusCode::FAILED_PRECONDITION,
          "only a job with `task: track` or `task: follow` has an estimate"};
}

void EncodeCoefficients(const FittedModel& model, v1::Estimate& wire) {
  const auto put = [&](const std::string& name, const Vector& values) {
    for (size_t k = 0; k < values.size(); ++k) {
      const std::string of_class = values.size() > 1 ? "[" + model.encoding.classes[k] + "]" : "";
      (*wire.mutable_values())[name + of_class] = values[k];
    }
  };
  for (const Coefficient& term : model.coefficients) put(term.name, term.values);
  if (model.intercept) put("(intercept)", model.intercept->values);
}

v1::Estimate EncodeEstimate(const Result& estimate) {
  v1::Estimate wire;
  for (size_t k = 0; estimate.value && k < estimate.value->names.size(); ++k) {
    (*wire.mutable_values())[estimate.value->names[k]] = estimate.value->values[k];
  }
  if (estimate.model) EncodeCoefficients(*estimate.model, wire);
  if (estimate.task == Task::kFollow) {
    wire.set_rows(estimate.rows);
    wire.set_result(ResultToJson(estimate));
  } else {
    wire.set_contributors(estimate.rows);
  }
  wire.set_settled(estimate.settled);
  wire.set_stale(estimate.stale);
  for (const std::string& id : estimate.missing) wire.add_missing(id);
  return wire;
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
  if (task_ != Task::kTrack) {
    return {grpc::StatusCode::FAILED_PRECONDITION, "only a job with `task: track` has a signal"};
  }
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
  if (!KeepsEstimate(task_)) return NotAService();
  *reply = EncodeEstimate(*mailbox_.estimate());
  return grpc::Status::OK;
}

grpc::Status ControlService::WatchEstimate(grpc::ServerContext* context,
                                           const v1::EstimateRequest* /*request*/,
                                           grpc::ServerWriter<v1::Estimate>* writer) {
  if (!KeepsEstimate(task_)) return NotAService();
  for (uint64_t revision = 0; !mailbox_.closed() && !context->IsCancelled();) {
    const std::shared_ptr<const Result> estimate =
        mailbox_.AwaitEstimate(revision, ControlMailbox::kWatchPoll);
    if (estimate && !writer->Write(EncodeEstimate(*estimate))) break;
  }
  return {grpc::StatusCode::UNAVAILABLE, "the agent is stopping"};
}

}  // namespace asysonata
