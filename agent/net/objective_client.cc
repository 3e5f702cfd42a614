#include "agent/net/objective_client.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "agent/base/clock.h"
#include "agent/base/limits.h"
#include "agent/base/status_macros.h"
#include "agent/base/text.h"
#include "agent/net/channels.h"
#include "agent/net/part_codec.h"
#include "agent/spec/refusal.h"
#include "asysonata/v1/objective.grpc.pb.h"

namespace asysonata {
namespace {

using ObjectiveStub = v1::Objective::Stub;

constexpr Seconds kWaitingTick = 0.2;

class RemoteObjective : public Objective {
 public:
  RemoteObjective(const Address& address, Seconds timeout, WhileWaiting while_waiting)
      : title_("the objective service at " + address.ToString()),
        timeout_(timeout),
        while_waiting_(std::move(while_waiting)),
        channel_(MakeChannel(address, MakeChannelCredentials(std::nullopt, ""), Keepalive::kOff)),
        stub_(v1::Objective::NewStub(channel_)) {}

  absl::Status Describe() {
    RETURN_IF_ERROR(Call(&ObjectiveStub::AsyncDescribe, v1::DescribeRequest(), description_));
    if (dimension() >= 1 && dimension() <= kMaxParameters) return absl::OkStatus();
    return Refusal(title_, " has the dimension ", dimension(), "; it must be from 1 to ",
                   kMaxParameters);
  }

  int dimension() const override { return description_.dimension(); }

  Vector Start() const override {
    return description_.start().empty() ? Objective::Start() : DecodeList(description_.start());
  }

  absl::StatusOr<double> Evaluate(std::span<const double> x, std::span<double> gradient) override {
    v1::Evaluation reply;
    RETURN_IF_ERROR(Call(&ObjectiveStub::AsyncEvaluate, PointAt(x), reply));
    if (std::isfinite(reply.value()))
      RETURN_IF_ERROR(CopyOut(reply.gradient(), "gradient", gradient));
    return reply.value();
  }

  absl::Status Hessian(std::span<const double> x, std::span<double> hessian) override {
    v1::HessianMatrix reply;
    RETURN_IF_ERROR(Call(&ObjectiveStub::AsyncHessian, PointAt(x), reply));
    return CopyOut(reply.values(), "Hessian", hessian);
  }

 private:
  static v1::Point PointAt(std::span<const double> x) {
    v1::Point point;
    EncodeList(x, point.mutable_x());
    return point;
  }

  absl::Status CopyOut(const google::protobuf::RepeatedField<double>& values, const char* what,
                       std::span<double> out) const {
    if (values.size() != std::ssize(out)) {
      return absl::InternalError(
          Concat(title_, " returned a ", what, " of ", values.size(), " values, not ", out.size()));
    }
    std::ranges::copy(values, out.begin());
    return absl::OkStatus();
  }

  grpc::Status Attempt(auto method, const auto& request, auto& reply, Seconds started) {
    grpc::ClientContext context;
    context.set_deadline(DeadlineIn(started + timeout_ - MonotonicNow()));
    context.set_wait_for_ready(true);
    grpc::CompletionQueue queue;
    grpc::Status status;
    const auto call = (*stub_.*method)(&context, request, &queue);
    call->Finish(&reply, &status, this);
    void* tag = nullptr;
    bool ok = false;
    while (queue.AsyncNext(&tag, &ok, DeadlineIn(kWaitingTick)) == grpc::CompletionQueue::TIMEOUT) {
      if (while_waiting_ && !while_waiting_(MonotonicNow() - started)) context.TryCancel();
    }
    return status;
  }

  absl::Status Call(auto method, const auto& request, auto& reply) {
    const Seconds started = MonotonicNow();
    grpc::Status status = Attempt(method, request, reply, started);
    // A service that died in mid-call may be restarted in time.
    if (status.error_code() == grpc::StatusCode::UNAVAILABLE)
      status = Attempt(method, request, reply, started);
    if (status.ok()) return absl::OkStatus();
    if (status.error_code() != grpc::StatusCode::DEADLINE_EXCEEDED) {
      return {status.error_code() == grpc::StatusCode::UNIMPLEMENTED
                  ? absl::StatusCode::kUnimplemented
                  : absl::StatusCode::kInternal,
              Concat(title_, " failed: ", ExplainFailure(status))};
    }
    const bool connected = channel_->GetState(false) == GRPC_CHANNEL_READY;
    return absl::DeadlineExceededError(
        Concat(title_, connected ? " is too slow: it did not answer" : " could not be reached",
               " within ", NumberText(timeout_), " s (model.objective_timeout_s)"));
  }

  const std::string title_;
  const Seconds timeout_;
  const WhileWaiting while_waiting_;
  const std::shared_ptr<grpc::Channel> channel_;
  const std::unique_ptr<ObjectiveStub> stub_;
  v1::Description description_;
};

}  // namespace

absl::StatusOr<Address> ObjectiveAddress(const Spec& spec, int agent) {
  if (const std::optional<Address>& address = spec.agents[agent].objective) return *address;
  return Located(spec.path, 0,
                 Refusal("with `loss: external`, agent ", Quoted(spec.graph.id(agent)),
                         " needs `objective: HOST:PORT`, the address of its objective service"));
}

absl::StatusOr<std::unique_ptr<Objective>> ConnectToObjective(const Address& address,
                                                              Seconds timeout,
                                                              WhileWaiting while_waiting) {
  auto objective = std::make_unique<RemoteObjective>(address, timeout, std::move(while_waiting));
  RETURN_IF_ERROR(objective->Describe());
  return objective;
}

}  // namespace asysonata
