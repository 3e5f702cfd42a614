#ifndef ASYSONATA_AGENT_NET_HEALTH_SERVICE_H_
#define ASYSONATA_AGENT_NET_HEALTH_SERVICE_H_

#include "agent/net/control_mailbox.h"
#include "standard/health.grpc.pb.h"

namespace asysonata {

// The agent is serving until its mailbox closes.
//
// gRPC's built-in service would do the same, but it starts a thread that polls every socket. Most
// messages from peers would then pass through that thread, which costs a fifth of a job's time.
class HealthService : public grpc::health::v1::Health::Service {
 public:
  using Request = grpc::health::v1::HealthCheckRequest;
  using Response = grpc::health::v1::HealthCheckResponse;

  explicit HealthService(const ControlMailbox& mailbox) : mailbox_(mailbox) {}

  grpc::Status Check(grpc::ServerContext* context, const Request* request,
                     Response* reply) override;
  grpc::Status Watch(grpc::ServerContext* context, const Request* request,
                     grpc::ServerWriter<Response>* writer) override;

 private:
  Response HealthOf(const Request& request) const;

  const ControlMailbox& mailbox_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_NET_HEALTH_SERVICE_H_
