#include "agent/net/dialler.h"

#include <grpc/grpc_security_constants.h>
#include <grpcpp/generic/generic_stub.h>

#include <algorithm>
#include <atomic>
#include <string>

#include "absl/strings/match.h"
#include "agent/base/clock.h"
#include "agent/base/limits.h"
#include "agent/base/status_macros.h"
#include "agent/net/event_loop.h"
#include "agent/net/grpc_stream.h"
#include "agent/net/hello.h"
#include "agent/net/socket_meter.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

// gRPC's own back-off starts at 100 ms, most of a small job's time, so each attempt gets a new
// channel and is timed here.
constexpr Seconds kFirstBackoff = 0.002;
constexpr Seconds kFirstBackoffOfLargeJob = 0.25;
// A proxy serves others too, and logs every attempt.
constexpr Seconds kFirstBackoffOfProxy = 0.05;
constexpr Seconds kLongestBackoff = 0.5;
constexpr double kBackoffGrowth = 1.4;

Seconds FirstBackoff(const Mesh& mesh) {
  if (mesh.spec.graph.size() > kMaxAgentsOfSmallJob) return kFirstBackoffOfLargeJob;
  return mesh.spec.agents[mesh.self].proxy ? kFirstBackoffOfProxy : kFirstBackoff;
}

// Only a receiver meters its connection. The far end does not tell which that is, since all calls
// to one peer, or through one proxy, share it.
int KeepaliveTimeoutMs(Opening opening) {
  static std::atomic<unsigned> receivers = 0;
  if (opening == Opening::kPush) return kKeepaliveTimeoutMs;
  return kKeepaliveTimeoutMs + 1 + static_cast<int>(receivers++ % kMaxAgents);
}

// OK if the proxy has done its part.
absl::Status FaultOfProxy(const std::string& cause) {
  constexpr std::string_view kAnswer = "HTTP proxy returned response code ";
  if (const size_t at = cause.find(kAnswer); at != std::string::npos) {
    const std::string code = cause.substr(at + kAnswer.size(), 3);
    // That is all that a proxy can say of a peer that has not started yet.
    if (code.starts_with('5')) {
      return absl::UnavailableError("the proxy could not connect, and answered HTTP " + code);
    }
    return absl::UnauthenticatedError(
        Concat("the proxy refused with HTTP ", code,
               code == "407" || code == "401"
                   ? "; give the agent ASYSONATA_PROXY_LOGIN=USER:PASSWORD in its environment"
                   : "; it must allow CONNECT to that host and port"));
  }
  const bool is_down = absl::StrContains(cause, "connect to remote host") ||
                       absl::StrContains(cause, "DNS resolution failed");
  return is_down ? absl::UnauthenticatedError("the proxy is out of reach: " + cause)
                 : absl::OkStatus();
}

// gRPC has the same code for a failed handshake as for a peer that is away.
absl::Status WhyCallEnded(const grpc::Status& status, const Route& route) {
  const std::string cause = ExplainFailure(status);
  const auto code = static_cast<absl::StatusCode>(status.error_code());
  if (IsRefusalOfHello(code)) return {code, cause};
  if (route.proxy) RETURN_IF_ERROR(FaultOfProxy(cause));
  const bool by_tls =
      cause.starts_with("its certificate") || cause.find("TLS") != std::string::npos;
  return by_tls ? absl::UnauthenticatedError(cause) : absl::UnavailableError(cause);
}

}  // namespace

class Dialler::Call : public GrpcStream {
 public:
  explicit Call(Dialler& dialler)
      : dialler_(&dialler),
        channel_(MakeChannel(dialler.peer_.address.value_or(Address{}), dialler.credentials_,
                             Keepalive::kOn, dialler.route_)),
        call_(grpc::GenericStub(channel_).PrepareCall(&context_,
                                                      dialler.opening_ == Opening::kPush
                                                          ? "/asysonata.v1.Peer/Push"
                                                          : "/asysonata.v1.Peer/Pull",
                                                      &dialler.queue_)),
        meter_(SocketMeter::OfTimeout(dialler.route_.keepalive_timeout_ms)) {}

  void Start() {
    call_->StartCall(EventLoop::Then([this, alive = shared_from_this()](bool ok) {
      if (!ok || dialler_ == nullptr) return Finish();
      dialler_->end_.Call(alive, MonotonicNow());
    }));
  }

  // The dialler is about to go, and is told nothing more.
  void Abandon() {
    dialler_ = nullptr;
    SetHandler(nullptr);
    End(absl::CancelledError());
  }

  // A client can send no status, so only its own end hears why.
  void End(const absl::Status& why) override {
    if (BeginEnding()) own_reason_ = why;
    context_.TryCancel();
  }

  std::optional<std::string> CertifiedName() const override {
    return dialler_->has_tls_ ? std::optional(dialler_->peer_.id) : std::nullopt;
  }

  std::string Certificate() const override {
    return PeerProperty(context_.auth_context(), GRPC_X509_PEM_CERT_PROPERTY_NAME);
  }

  std::optional<uint64_t> BytesReceived() override { return meter_.BytesReceived(); }

 private:
  void StartRead(grpc::ByteBuffer& into, void* tag) override { call_->Read(&into, tag); }
  void StartWrite(const grpc::ByteBuffer& bytes, void* tag) override { call_->Write(bytes, tag); }

  void Finish() override {
    BeginEnding();
    call_->Finish(&status_, EventLoop::Then([this, alive = shared_from_this()](bool) {
      if (dialler_ == nullptr) return;
      dialler_->OnEnded(own_reason_.ok() ? WhyCallEnded(status_, dialler_->route_) : own_reason_);
    }));
  }

  Dialler* dialler_;
  const std::shared_ptr<grpc::Channel> channel_;
  grpc::ClientContext context_;
  const std::unique_ptr<grpc::GenericClientAsyncReaderWriter> call_;
  SocketMeter meter_;
  grpc::Status status_;
  absl::Status own_reason_;
};

Dialler::Dialler(const Mesh& mesh, Opening opening, const std::optional<TlsIdentity>& identity,
                 grpc::CompletionQueue& queue, EdgeEnd& end)
    : peer_(mesh.spec.agents[end.traffic().peer]),
      opening_(opening),
      route_{mesh.spec.agents[mesh.self].proxy, KeepaliveTimeoutMs(opening)},
      has_tls_(identity.has_value()),
      credentials_(MakeChannelCredentials(identity, peer_.id)),
      queue_(queue),
      end_(end),
      first_backoff_(FirstBackoff(mesh)),
      backoff_(first_backoff_) {}

Dialler::~Dialler() {
  if (call_) call_->Abandon();
}

Seconds Dialler::Tick(Seconds now) {
  if (!call_ && now >= dial_at_) {
    call_ = std::make_shared<Call>(*this);
    call_->Start();
  }
  return call_ ? kNever : dial_at_;
}

void Dialler::OnEnded(const absl::Status& why) {
  const Seconds now = MonotonicNow();
  if (end_.traffic().connected) backoff_ = first_backoff_;
  // The end is told here, since it is not yet the handler of a call that never started.
  call_->SetHandler(nullptr);
  end_.OnClosed(why, now);
  backoff_ = end_.traffic().refused ? kLongestBackoff
                                    : std::min(kBackoffGrowth * backoff_, kLongestBackoff);
  dial_at_ = now + backoff_;
  call_ = nullptr;
}

}  // namespace asysonata
