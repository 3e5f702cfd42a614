#include "agent/net/transport.h"

#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/resource_quota.h>
#include <grpcpp/server.h>

#include <algorithm>
#include <atomic>
#include <deque>
#include <random>
#include <utility>

#include "agent/base/clock.h"
#include "agent/base/status_macros.h"
#include "agent/net/admission.h"
#include "agent/net/channels.h"
#include "agent/net/control_service.h"
#include "agent/net/dialler.h"
#include "agent/net/edge_sender.h"
#include "agent/net/event_loop.h"
#include "agent/net/health_service.h"
#include "agent/net/listener.h"
#include "agent/net/ports.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

// Each control call in progress takes one.
constexpr int kMostServerThreads = 256;

uint64_t DrawInstance() {
  std::random_device device;
  return uint64_t{device()} << 32 | device();
}

class GrpcTransport : public Transport {
 public:
  GrpcTransport(Mesh mesh, std::optional<TlsIdentity> identity, ControlMailbox& mailbox)
      : mesh_(std::move(mesh)),
        identity_(std::move(identity)),
        mailbox_(mailbox),
        control_(mesh_.spec, mailbox, [this] { loop_->Wake(); }),
        health_(mailbox) {}

  ~GrpcTransport() override {
    mailbox_.Close();
    diallers_.clear();
    senders_.clear();
    if (server_) server_->Shutdown(DeadlineIn(0));
    listener_ = nullptr;
    admission_ = nullptr;
    loop_ = nullptr;
  }

  absl::Status Start(const Address& address) {
    grpc::reflection::InitProtoReflectionServerBuilderPlugin();
    grpc::ServerBuilder builder;
    const auto on_refusal = [this](const std::string& why) {
      ++refused_handshakes_;
      mesh_.tell({Notice::Level::kWarning, "refused a caller: " + why});
    };
    ConfigureServer(address, identity_, on_refusal, builder);
    builder.SetResourceQuota(grpc::ResourceQuota().SetMaxThreads(kMostServerThreads));
    builder.RegisterService(&peer_service_);
    builder.RegisterService(&control_);
    builder.RegisterService(&health_);
    loop_ = std::make_unique<EventLoop>(builder.AddCompletionQueue());
    server_ = builder.BuildAndStart();
    if (!server_) return Refusal("cannot listen on ", address.ToString());
    return absl::OkStatus();
  }

  void Attach(Agent& agent) override {
    mesh_.agent = &agent;
    admission_ = std::make_unique<Admission>(mesh_);
    listener_ = std::make_unique<Listener>(peer_service_, identity_, *loop_->queue(), *admission_);
    for (const Link& link : mesh_.spec.graph.out(mesh_.self)) {
      EdgeSender& sender = senders_.emplace_back(mesh_, link.peer);
      diallers_.emplace_back(mesh_.spec.agents[link.peer], mesh_.spec.graph.size(), identity_,
                             *loop_->queue(), sender);
    }
  }

  void Send(const std::shared_ptr<const Message>& message) override {
    const Seconds now = MonotonicNow();
    for (EdgeSender& sender : senders_) sender.Send(message, now);
  }

  void Poll(Seconds deadline) override {
    const Seconds now = MonotonicNow();
    deadline = std::min(deadline, admission_->Tick(now));
    for (Dialler& dialler : diallers_) deadline = std::min(deadline, dialler.Tick(now));
    for (EdgeSender& sender : senders_) deadline = std::min(deadline, sender.Tick(now));
    loop_->Poll(deadline - now);
  }

  std::vector<EdgeTraffic> inbound() const override { return admission_->traffic(); }

  std::vector<EdgeTraffic> outbound() const override {
    std::vector<EdgeTraffic> traffic;
    traffic.reserve(senders_.size());
    for (const EdgeSender& sender : senders_) traffic.push_back(sender.traffic());
    return traffic;
  }

  uint64_t refused_streams() const override {
    return admission_->refused_streams() + refused_handshakes_;
  }

  const std::string& twin_error() const override { return mesh_.twin_error; }

 private:
  Mesh mesh_;
  const std::optional<TlsIdentity> identity_;
  ControlMailbox& mailbox_;
  ControlService control_;
  HealthService health_;
  Listener::Service peer_service_;
  std::atomic<uint64_t> refused_handshakes_ = 0;
  std::unique_ptr<EventLoop> loop_;
  std::unique_ptr<grpc::Server> server_;
  std::unique_ptr<Admission> admission_;
  std::unique_ptr<Listener> listener_;
  std::deque<EdgeSender> senders_;
  std::deque<Dialler> diallers_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Transport>> Transport::Listen(
    const Spec& spec, int self, const Address& address, ControlMailbox& mailbox,
    std::function<void(const Notice&)> tell) {
  Mesh mesh{spec, self, BlockDigests(spec), DrawInstance(), std::move(tell)};
  std::optional<TlsIdentity> identity;
  if (const std::filesystem::path& folder = spec.security.certs; !folder.empty()) {
    const std::string& id = spec.graph.id(self);
    ASSIGN_OR_RETURN(identity, LoadTlsIdentity(folder, AgentCertificateFiles(folder, id), id));
  }
  // gRPC does not say why it could not listen.
  RETURN_IF_ERROR(PortReservations().Reserve(address));
  auto transport = std::make_unique<GrpcTransport>(std::move(mesh), std::move(identity), mailbox);
  RETURN_IF_ERROR(transport->Start(address));
  return transport;
}

}  // namespace asysonata
