#include "agent/net/dialler.h"

#include <grpc/grpc_security_constants.h>
#include <grpcpp/generic/generic_stub.h>

#include <algorithm>
#include <string>

#include "agent/base/clock.h"
#include "agent/base/limits.h"
#include "agent/net/channels.h"
#include "agent/net/event_loop.h"
#include "agent/net/grpc_stream.h"
#include "agent/net/hello.h"

namespace asysonata {
namespace {

// gRPC's own back-off starts at 100 ms, most of a small job's time, so each attempt gets a new
// channel and is timed here.
constexpr Seconds kFirstBackoff = 0.002;
constexpr Seconds kFirstBackoffOfLargeJob = 0.25;
constexpr Seconds kLongestBackoff = 0.5;
constexpr double kBackoffGrowth = 1.4;

// gRPC has the same code for a failed handshake as for a peer that is away.
absl::Status WhyCallEnded(const grpc::Status& status) {
  const std::string cause = ExplainFailure(status);
  const auto code = static_cast<absl::StatusCode>(status.error_code());
  if (IsRefusalOfHello(code)) return {code, cause};
  const bool by_tls =
      cause.starts_with("its certificate") || cause.find("TLS") != std::string::npos;
  return by_tls ? absl::UnauthenticatedError(cause) : absl::UnavailableError(cause);
}

}  // namespace

class Dialler::Call : public GrpcStream {
 public:
  explicit Call(Dialler& dialler)
      : dialler_(dialler),
        channel_(MakeChannel(dialler.peer_.address.value_or(Address{}), dialler.credentials_)),
        call_(grpc::GenericStub(channel_).PrepareCall(&context_, "/asysonata.v1.Peer/Push",
                                                      &dialler.queue_)) {}

  void Start() {
    call_->StartCall(EventLoop::Then([this, alive = shared_from_this()](bool ok) {
      if (!ok) return Finish();
      dialler_.sender_.Open(alive, MonotonicNow());
    }));
  }

  // A client can send no status.
  void End(const absl::Status& /*why*/) override {
    BeginEnding();
    context_.TryCancel();
  }

  std::optional<std::string> CertifiedName() const override {
    return dialler_.has_tls_ ? std::optional(dialler_.peer_.id) : std::nullopt;
  }

  std::string Certificate() const override {
    return PeerProperty(context_.auth_context(), GRPC_X509_PEM_CERT_PROPERTY_NAME);
  }

  // SocketMeter finds a connection by its far end, which every call to one peer shares.
  std::optional<uint64_t> BytesReceived() override { return std::nullopt; }

 private:
  void StartRead(grpc::ByteBuffer& into, void* tag) override { call_->Read(&into, tag); }
  void StartWrite(const grpc::ByteBuffer& bytes, void* tag) override { call_->Write(bytes, tag); }

  void Finish() override {
    BeginEnding();
    call_->Finish(&status_, EventLoop::Then([this, alive = shared_from_this()](bool) {
      dialler_.OnEnded(WhyCallEnded(status_));
    }));
  }

  Dialler& dialler_;
  const std::shared_ptr<grpc::Channel> channel_;
  grpc::ClientContext context_;
  const std::unique_ptr<grpc::GenericClientAsyncReaderWriter> call_;
  grpc::Status status_;
};

Dialler::Dialler(const AgentSpec& peer, int agents, const std::optional<TlsIdentity>& identity,
                 grpc::CompletionQueue& queue, EdgeSender& sender)
    : peer_(peer),
      has_tls_(identity.has_value()),
      credentials_(MakeChannelCredentials(identity, peer.id)),
      queue_(queue),
      sender_(sender),
      first_backoff_(agents > kMaxAgentsOfSmallJob ? kFirstBackoffOfLargeJob : kFirstBackoff),
      backoff_(first_backoff_) {}

Dialler::~Dialler() {
  if (call_) call_->End(absl::CancelledError());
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
  if (sender_.traffic().connected) backoff_ = first_backoff_;
  // The sender is told here, since it is not yet the handler of a call that never started.
  call_->SetHandler(nullptr);
  sender_.OnClosed(why, now);
  backoff_ = sender_.traffic().refused ? kLongestBackoff
                                       : std::min(kBackoffGrowth * backoff_, kLongestBackoff);
  dial_at_ = now + backoff_;
  call_ = nullptr;
}

}  // namespace asysonata
