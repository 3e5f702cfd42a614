#include "agent/net/channels.h"

#include <grpcpp/create_channel.h>
#include <grpcpp/security/server_credentials.h>
#include <grpcpp/security/tls_certificate_verifier.h>
#include <grpcpp/security/tls_credentials_options.h>

#include <cstdlib>
#include <mutex>
#include <utility>

#include "absl/strings/escaping.h"
#include "absl/strings/str_replace.h"
#include "agent/base/limits.h"
#include "agent/base/text.h"
#include "agent/net/hand_over.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

namespace tls = grpc::experimental;

constexpr int kKeepaliveMs = 3000;
constexpr int kConnectTimeoutMs = 5000;
constexpr std::string_view kCertificateFault = "its certificate ";

// As PEM, beginning with the certificate whose key the handshake proved. OpenSSL gives a client a
// chain that begins with that one, and a server a chain without it.
std::string ChainOf(const tls::TlsCustomVerificationCheckRequest& request) {
  const std::string leaf(request.peer_cert().begin(), request.peer_cert().end());
  const std::string chain(request.peer_cert_full_chain().begin(),
                          request.peer_cert_full_chain().end());
  if (leaf.empty()) return "";
  return chain.starts_with(leaf) ? chain : leaf + chain;
}

// gRPC's own check of the chain says only that it failed. This one makes the same check with
// OpenSSL, and says why. The handshake has proved by then that the peer holds the key.
class JobVerifier : public tls::ExternalCertificateVerifier {
 public:
  JobVerifier(std::string authority, std::string name,
              std::function<void(const std::string&)> on_refusal)
      : authority_(std::move(authority)),
        name_(std::move(name)),
        on_refusal_(std::move(on_refusal)) {}

  // gRPC keeps it until every handshake is over.
  ~JobVerifier() override { TakeFromGrpc<JobVerifier>(this); }

  bool Verify(tls::TlsCustomVerificationCheckRequest* request,
              std::function<void(grpc::Status)> /*callback*/, grpc::Status* verdict) override {
    const absl::Status checked = CheckCertificate(ChainOf(*request), authority_, name_);
    *verdict = grpc::Status::OK;
    if (!checked.ok()) {
      *verdict = {grpc::StatusCode::UNAUTHENTICATED, Concat(kCertificateFault, checked.message())};
      if (on_refusal_) on_refusal_(verdict->error_message());
    }
    HandToGrpc(this);
    return true;
  }

  void Cancel(tls::TlsCustomVerificationCheckRequest* /*request*/) override {}

 private:
  const std::string authority_;
  const std::string name_;
  const std::function<void(const std::string&)> on_refusal_;
};

std::shared_ptr<tls::CertificateProviderInterface> ProviderOf(const TlsIdentity& identity) {
  return std::make_shared<tls::StaticDataCertificateProvider>(
      identity.authority,
      std::vector<tls::IdentityKeyCertPair>{{identity.key, identity.certificate}});
}

void SetSharedArguments(Keepalive keepalive, int keepalive_timeout_ms, auto set) {
  KeepGrpcRunning();
  set(GRPC_ARG_MAX_RECEIVE_MESSAGE_LENGTH, static_cast<int>(kMaxMessageBytes));
  set(GRPC_ARG_ENABLE_CHANNELZ, 0);
  if (keepalive == Keepalive::kOff) return;
  set(GRPC_ARG_KEEPALIVE_TIME_MS, kKeepaliveMs);
  set(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, keepalive_timeout_ms);
  set(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
}

// The scheme keeps a host named "unix" or "dns" from being taken for one.
std::string TargetOf(const Address& address) {
  const bool is_ipv4 = address.host.find_first_not_of("0123456789.") == std::string::npos &&
                       std::ranges::count(address.host, '.') == 3;
  const char* scheme = is_ipv4                                       ? "ipv4:"
                       : address.host.find(':') != std::string::npos ? "ipv6:"
                                                                     : "dns:///";
  return scheme + absl::StrReplaceAll(address.ToString(), {{"%", "%25"}});
}

// These are the arguments that gRPC derives from GRPC_ARG_HTTP_PROXY. That one yields to the
// environment's no_proxy, and would then dial past the proxy.
void AskForTunnel(const Address& address, grpc::ChannelArguments& arguments) {
  arguments.SetString("grpc.http_connect_server", address.ToString());
  arguments.SetString(GRPC_ARG_DEFAULT_AUTHORITY, address.ToString());
  const char* login = std::getenv("ASYSONATA_PROXY_LOGIN");
  if (login == nullptr || *login == '\0') return;
  arguments.SetString("grpc.http_connect_headers",
                      "Proxy-Authorization:Basic " + absl::Base64Escape(login));
}

}  // namespace

void KeepGrpcRunning() {
  static std::once_flag once;
  std::call_once(once, grpc_init);
}

std::shared_ptr<grpc::ChannelCredentials> MakeChannelCredentials(
    const std::optional<TlsIdentity>& identity, const std::string& peer) {
  if (!identity) return grpc::InsecureChannelCredentials();
  tls::TlsChannelCredentialsOptions options;
  options.set_certificate_provider(ProviderOf(*identity));
  options.watch_root_certs();
  options.watch_identity_key_cert_pairs();
  options.set_verify_server_certs(false);
  options.set_check_call_host(false);
  options.set_certificate_verifier(
      tls::ExternalCertificateVerifier::Create<JobVerifier>(identity->authority, peer, nullptr));
  return tls::TlsCredentials(options);
}

std::shared_ptr<grpc::Channel> MakeChannel(
    const Address& address, const std::shared_ptr<grpc::ChannelCredentials>& credentials,
    Keepalive keepalive, const Route& route) {
  grpc::ChannelArguments arguments;
  SetSharedArguments(keepalive, route.keepalive_timeout_ms,
                     [&](const char* key, int value) { arguments.SetInt(key, value); });
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  arguments.SetInt(GRPC_ARG_ENABLE_RETRIES, 0);
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  arguments.SetInt(GRPC_ARG_SERVICE_CONFIG_DISABLE_RESOLUTION, 1);
  arguments.SetInt(GRPC_ARG_DNS_MIN_TIME_BETWEEN_RESOLUTIONS_MS, 1000);
  arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, 100);
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, 1000);
  arguments.SetInt(GRPC_ARG_MIN_RECONNECT_BACKOFF_MS, kConnectTimeoutMs);
  if (route.proxy) AskForTunnel(address, arguments);
  return grpc::CreateCustomChannel(TargetOf(route.proxy.value_or(address)), credentials, arguments);
}

void ConfigureServer(const Address& address, const std::optional<TlsIdentity>& identity,
                     std::function<void(const std::string&)> on_refusal,
                     grpc::ServerBuilder& builder) {
  SetSharedArguments(Keepalive::kOn, kKeepaliveTimeoutMs,
                     [&](const char* key, int value) { builder.AddChannelArgument(key, value); });
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_PERMIT_WITHOUT_CALLS, 1);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PING_STRIKES, 0);
  if (!identity) {
    builder.AddListeningPort(address.ToString(), grpc::InsecureServerCredentials());
    return;
  }
  tls::TlsServerCredentialsOptions options(ProviderOf(*identity));
  options.watch_root_certs();
  options.watch_identity_key_cert_pairs();
  options.set_cert_request_type(GRPC_SSL_REQUEST_AND_REQUIRE_CLIENT_CERTIFICATE_BUT_DONT_VERIFY);
  options.set_certificate_verifier(tls::ExternalCertificateVerifier::Create<JobVerifier>(
      identity->authority, "", std::move(on_refusal)));
  builder.AddListeningPort(address.ToString(), tls::TlsServerCredentials(options));
}

std::string PeerProperty(const std::shared_ptr<const grpc::AuthContext>& context,
                         const char* name) {
  if (context == nullptr) return "";
  const std::vector<grpc::string_ref> values = context->FindPropertyValues(name);
  return values.empty() ? "" : std::string(values[0].data(), values[0].size());
}

std::string ExplainFailure(const grpc::Status& status) {
  std::string text = status.error_message();
  if (const size_t fault = text.find(kCertificateFault); fault != std::string::npos) {
    text.erase(0, fault);
  } else if (text.find("wrong version number") != std::string::npos) {
    text = "it does not speak TLS; every site's spec needs the same `security`";
  } else if (const size_t last = text.rfind("UNKNOWN: "); last != std::string::npos) {
    text.erase(0, last + std::string_view("UNKNOWN: ").size());
  }
  return text.empty() ? "the connection closed" : Printable(text.substr(0, 500));
}

std::chrono::system_clock::time_point DeadlineIn(Seconds delay) {
  return std::chrono::system_clock::now() +
         std::chrono::microseconds(static_cast<int64_t>(delay * 1e6));
}

}  // namespace asysonata
