#include "agent/net/status_client.h"

#include <utility>

#include "agent/base/status_macros.h"
#include "agent/net/channels.h"
#include "agent/net/status_codec.h"
#include "asysonata/v1/control.grpc.pb.h"
#include "standard/health.grpc.pb.h"

namespace asysonata {
namespace {

absl::StatusOr<std::shared_ptr<grpc::Channel>> ChannelTo(const Spec& spec, int agent,
                                                         const Address& address) {
  const std::filesystem::path& folder = spec.security.certs;
  const std::string& id = spec.graph.id(agent);
  if (folder.empty()) return MakeChannel(address, MakeChannelCredentials(std::nullopt, id));
  absl::StatusOr<TlsIdentity> identity =
      LoadTlsIdentity(folder, AgentCertificateFiles(folder, id), "");
  if (!identity.ok()) {
    absl::StatusOr<TlsIdentity> client =
        LoadTlsIdentity(folder, ClientCertificateFiles(folder), "");
    if (!client.ok()) return identity.status();
    identity = std::move(client);
  }
  return MakeChannel(address, MakeChannelCredentials(*std::move(identity), id));
}

absl::Status NoAnswer(const Address& address, const grpc::Status& status) {
  return absl::UnavailableError(address.ToString() + ": " + ExplainFailure(status));
}

}  // namespace

absl::StatusOr<AgentStatus> QueryStatus(const Spec& spec, int agent, const Address& address,
                                        Seconds timeout) {
  ASSIGN_OR_RETURN(const auto channel, ChannelTo(spec, agent, address));
  grpc::ClientContext context;
  context.set_deadline(DeadlineIn(timeout));
  v1::AgentStatus reply;
  const grpc::Status status = v1::Control::NewStub(channel)->GetStatus(&context, {}, &reply);
  if (!status.ok()) return NoAnswer(address, status);
  if (reply.id() == spec.graph.id(agent)) return DecodeStatus(reply);
  return absl::FailedPreconditionError("another agent listens at " + address.ToString());
}

absl::Status QueryHealth(const Spec& spec, int agent, const Address& address, Seconds timeout) {
  namespace health = grpc::health::v1;
  ASSIGN_OR_RETURN(const auto channel, ChannelTo(spec, agent, address));
  grpc::ClientContext context;
  context.set_deadline(DeadlineIn(timeout));
  health::HealthCheckResponse reply;
  const grpc::Status status = health::Health::NewStub(channel)->Check(&context, {}, &reply);
  if (!status.ok()) return NoAnswer(address, status);
  if (reply.status() == health::HealthCheckResponse::SERVING) return absl::OkStatus();
  return absl::UnavailableError(address.ToString() + " is not serving");
}

}  // namespace asysonata
