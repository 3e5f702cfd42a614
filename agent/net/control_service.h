#ifndef ASYSONATA_AGENT_NET_CONTROL_SERVICE_H_
#define ASYSONATA_AGENT_NET_CONTROL_SERVICE_H_

#include <functional>
#include <utility>

#include "agent/net/control_mailbox.h"
#include "agent/spec/spec.h"
#include "asysonata/v1/control.grpc.pb.h"

namespace asysonata {

// Answers from the mailbox, on gRPC's own threads. `wake` rouses the agent's thread.
class ControlService : public v1::Control::Service {
 public:
  ControlService(Task task, ControlMailbox& mailbox, std::function<void()> wake)
      : task_(task), mailbox_(mailbox), wake_(std::move(wake)) {}

  grpc::Status GetStatus(grpc::ServerContext* context, const v1::GetStatusRequest* request,
                         v1::AgentStatus* reply) override;
  grpc::Status SetSignal(grpc::ServerContext* context, const v1::Signal* request,
                         v1::SetSignalReply* reply) override;
  grpc::Status GetEstimate(grpc::ServerContext* context, const v1::EstimateRequest* request,
                           v1::Estimate* reply) override;
  grpc::Status WatchEstimate(grpc::ServerContext* context, const v1::EstimateRequest* request,
                             grpc::ServerWriter<v1::Estimate>* writer) override;

 private:
  const Task task_;
  ControlMailbox& mailbox_;
  const std::function<void()> wake_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_NET_CONTROL_SERVICE_H_
