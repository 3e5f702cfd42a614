#include "agent/net/health_service.h"

#include <string>

#include "asysonata/v1/control.grpc.pb.h"
#include "asysonata/v1/peer.grpc.pb.h"

namespace asysonata {

grpc::Status HealthService::Check(grpc::ServerContext* /*context*/, const Request* request,
                                  Response* reply) {
  *reply = HealthOf(*request);
  if (reply->status() != Response::SERVICE_UNKNOWN) return grpc::Status::OK;
  return {grpc::StatusCode::NOT_FOUND, "the agent has no such service"};
}

grpc::Status HealthService::Watch(grpc::ServerContext* context, const Request* request,
                                  grpc::ServerWriter<Response>* writer) {
  const Response first = HealthOf(*request);
  writer->Write(first);
  while (!mailbox_.closed() && !context->IsCancelled())
    mailbox_.AwaitClose(ControlMailbox::kWatchPoll);
  if (const Response last = HealthOf(*request); last.status() != first.status()) {
    writer->Write(last);
  }
  return {grpc::StatusCode::UNAVAILABLE, "the agent is stopping"};
}

HealthService::Response HealthService::HealthOf(const Request& request) const {
  const std::string& service = request.service();
  const bool known = service.empty() || service == v1::Peer::service_full_name() ||
                     service == v1::Control::service_full_name();
  Response response;
  response.set_status(!known              ? Response::SERVICE_UNKNOWN
                      : mailbox_.closed() ? Response::NOT_SERVING
                                          : Response::SERVING);
  return response;
}

}  // namespace asysonata
