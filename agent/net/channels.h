#ifndef ASYSONATA_AGENT_NET_CHANNELS_H_
#define ASYSONATA_AGENT_NET_CHANNELS_H_

#include <grpcpp/channel.h>
#include <grpcpp/security/auth_context.h>
#include <grpcpp/security/credentials.h>
#include <grpcpp/server_builder.h>

#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "agent/keys/certificates.h"
#include "agent/spec/spec.h"

// Channels and servers with the settings that a mesh of daemons needs; docs/protocol.md has the
// reasons. Without an identity they are plaintext, and with one they are never anything but TLS.
namespace asysonata {

// When its last user goes, gRPC shuts down on a thread of its own, which can crash if the process
// exits meanwhile. So this adds one user for ever. Making a channel or a server calls it.
void KeepGrpcRunning();

// Under TLS, the server's certificate must come from the job's CA and have the name `peer`.
std::shared_ptr<grpc::ChannelCredentials> MakeChannelCredentials(
    const std::optional<TlsIdentity>& identity, const std::string& peer);

// A server with the default settings of gRPC hangs up on a client that pings.
enum class Keepalive { kOn, kOff };

// A ping waits behind whatever has been written before it, which on a slow link is many seconds.
inline constexpr int kKeepaliveTimeoutMs = 30000;

struct Route {
  // An HTTP proxy, which also looks the name up. It gets the USER:PASSWORD in the environment's
  // ASYSONATA_PROXY_LOGIN, if that is set.
  std::optional<Address> proxy;
  // gRPC makes this the socket's TCP_USER_TIMEOUT. It shows a client neither the socket nor its
  // port, so a value that no other channel has is the only way to find the connection again.
  int keepalive_timeout_ms = kKeepaliveTimeoutMs;
};

// It shares no connection, look-up or back-off with any earlier channel.
std::shared_ptr<grpc::Channel> MakeChannel(
    const Address& address, const std::shared_ptr<grpc::ChannelCredentials>& credentials,
    Keepalive keepalive = Keepalive::kOn, const Route& route = {});

// Under TLS, every caller needs a certificate from the job's CA. `on_refusal` is told why one did
// not do, on any thread.
void ConfigureServer(const Address& address, const std::optional<TlsIdentity>& identity,
                     std::function<void(const std::string&)> on_refusal,
                     grpc::ServerBuilder& builder);

// What the handshake showed of the other end, such as GRPC_X509_CN_PROPERTY_NAME. Empty without
// TLS.
std::string PeerProperty(const std::shared_ptr<const grpc::AuthContext>& context, const char* name);

// The cause of a failed call, without gRPC's wrapping.
std::string ExplainFailure(const grpc::Status& status);

std::chrono::system_clock::time_point DeadlineIn(Seconds delay);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_NET_CHANNELS_H_
