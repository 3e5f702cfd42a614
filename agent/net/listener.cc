#include "agent/net/listener.h"

#include <grpc/grpc_security_constants.h>

#include <memory>
#include <string>

#include "agent/base/clock.h"
#include "agent/net/channels.h"
#include "agent/net/event_loop.h"
#include "agent/net/grpc_stream.h"
#include "agent/net/socket_meter.h"

namespace asysonata {
namespace {

class AcceptedCall : public GrpcStream {
 public:
  explicit AcceptedCall(bool has_tls) : has_tls_(has_tls) {}

  void Await(Listener::Service& service, Opening opening, grpc::ServerCompletionQueue& queue,
             void* tag) {
    if (opening == Opening::kPull)
      return service.RequestPull(&context_, &call_, &queue, &queue, tag);
    service.RequestPush(&context_, &call_, &queue, &queue, tag);
  }

  void End(const absl::Status& why) override {
    // A status would have to wait behind the write, which the other end may never read.
    const bool can_say_why = writable();
    if (!BeginEnding()) return;
    if (!can_say_why) return context_.TryCancel();
    call_.Finish({static_cast<grpc::StatusCode>(why.code()), std::string(why.message())},
                 EventLoop::Then([alive = shared_from_this()](bool) {}));
  }

  std::optional<std::string> CertifiedName() const override {
    if (!has_tls_) return std::nullopt;
    return PeerProperty(context_.auth_context(), GRPC_X509_CN_PROPERTY_NAME);
  }

  std::string Certificate() const override {
    return PeerProperty(context_.auth_context(), GRPC_X509_PEM_CERT_PROPERTY_NAME);
  }

  std::optional<uint64_t> BytesReceived() override {
    if (!meter_) meter_ = SocketMeter::OfPeer(context_.peer());
    return meter_->BytesReceived();
  }

 private:
  void StartRead(grpc::ByteBuffer& into, void* tag) override { call_.Read(&into, tag); }
  void StartWrite(const grpc::ByteBuffer& bytes, void* tag) override { call_.Write(bytes, tag); }

  void Finish() override {
    End(absl::OkStatus());
    Closed(absl::UnavailableError("the connection closed"));
  }

  const bool has_tls_;
  grpc::ServerContext context_;
  grpc::ServerAsyncReaderWriter<grpc::ByteBuffer, grpc::ByteBuffer> call_{&context_};
  std::optional<SocketMeter> meter_;
};

}  // namespace

Listener::Listener(Service& service, Opening opening, const std::optional<TlsIdentity>& identity,
                   grpc::ServerCompletionQueue& queue, Admission& admission)
    : service_(service),
      opening_(opening),
      has_tls_(identity.has_value()),
      queue_(queue),
      admission_(admission) {
  Accept();
}

void Listener::Accept() {
  const auto call = std::make_shared<AcceptedCall>(has_tls_);
  call->Await(service_, opening_, queue_, EventLoop::Then([this, call](bool ok) {
                if (!ok) return;
                Accept();
                admission_.Open(call, MonotonicNow());
              }));
}

}  // namespace asysonata
