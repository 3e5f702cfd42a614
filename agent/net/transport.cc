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
#include "agent/net/early_calls.h"
#include "agent/net/edge_receiver.h"
#include "agent/net/edge_sender.h"
#include "agent/net/event_loop.h"
#include "agent/net/health_service.h"
#include "agent/net/job_service.h"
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

template <typename End>
std::vector<EdgeTraffic> TrafficOf(const std::deque<End>& ends) {
  std::vector<EdgeTraffic> traffic;
  traffic.reserve(ends.size());
  for (const End& end : ends) traffic.push_back(end.traffic());
  return traffic;
}

class GrpcTransport : public Transport {
 public:
  GrpcTransport(Mesh mesh, std::optional<TlsIdentity> identity, ControlMailbox& mailbox)
      : mesh_(std::move(mesh)),
        id_(mesh_.spec.graph.id(mesh_.self)),
        identity_(std::move(identity)),
        mailbox_(mailbox),
        control_(mesh_.spec.task, mailbox, [this] { loop_->Wake(); }),
        jobs_(identity_.has_value(), mailbox, [this] { loop_->Wake(); }),
        health_(mailbox) {}

  ~GrpcTransport() override {
    mailbox_.Close();
    diallers_.clear();
    if (server_) server_->Shutdown(DeadlineIn(0));
    listeners_.clear();
    admissions_.clear();
    senders_.clear();
    receivers_.clear();
    loop_ = nullptr;
  }

  void StartWithoutServer() {
    KeepGrpcRunning();
    loop_ = std::make_unique<EventLoop>(std::make_unique<grpc::CompletionQueue>());
    early_calls_.emplace(mesh_, identity_);
  }

  absl::Status StartServer(const Address& address) {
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
    if (mesh_.spec.task == Task::kServe) builder.RegisterService(&jobs_);
    builder.RegisterService(&health_);
    std::unique_ptr<grpc::ServerCompletionQueue> queue = builder.AddCompletionQueue();
    server_queue_ = queue.get();
    loop_ = std::make_unique<EventLoop>(std::move(queue));
    server_ = builder.BuildAndStart();
    if (!server_) return Refusal("cannot listen on ", address.ToString());
    return absl::OkStatus();
  }

  void Attach(Participant& agent) override {
    early_calls_.reset();
    mesh_.agent = &agent;
    const Digraph& graph = mesh_.spec.graph;
    mesh_.self = graph.Find(id_).value_or(mesh_.self);
    mesh_.digests = BlockDigests(mesh_.spec);
    std::vector<EdgeEnd*> pushed_to;
    std::vector<EdgeEnd*> pulled_from;
    const auto connect = [&](EdgeEnd& end, Opening own_call, std::vector<EdgeEnd*>& answering) {
      if (!end.traffic().dials) return answering.push_back(&end);
      diallers_.emplace_back(mesh_, own_call, identity_, *loop_->queue(), end);
    };
    for (const Link& link : graph.in(mesh_.self)) {
      connect(receivers_.emplace_back(mesh_, link.peer), Opening::kPull, pushed_to);
    }
    for (const Link& link : graph.out(mesh_.self)) {
      connect(senders_.emplace_back(mesh_, link.peer), Opening::kPush, pulled_from);
    }
    if (!server_) return;
    if (admissions_.empty()) {
      Listen(Opening::kPush);
      Listen(Opening::kPull);
    }
    admissions_.front().SetEnds(std::move(pushed_to));
    admissions_.back().SetEnds(std::move(pulled_from));
  }

  void Detach() override {
    for (Admission& admission : admissions_) admission.SetEnds({});
    for (EdgeReceiver& receiver : receivers_) receiver.HangUp();
    for (EdgeSender& sender : senders_) sender.HangUp();
    diallers_.clear();
    receivers_.clear();
    senders_.clear();
    mesh_.agent = nullptr;
  }

  void Send(const std::shared_ptr<const Message>& message) override {
    const Seconds now = MonotonicNow();
    for (EdgeSender& sender : senders_) sender.Send(message, now);
  }

  void Poll(Seconds deadline) override {
    const Seconds now = MonotonicNow();
    for (EdgeReceiver& receiver : receivers_) receiver.Tick(now);
    for (Admission& admission : admissions_) deadline = std::min(deadline, admission.Tick(now));
    for (Dialler& dialler : diallers_) deadline = std::min(deadline, dialler.Tick(now));
    for (EdgeSender& sender : senders_) deadline = std::min(deadline, sender.Tick(now));
    loop_->Poll(deadline - now);
  }

  std::vector<EdgeTraffic> inbound() const override { return TrafficOf(receivers_); }
  std::vector<EdgeTraffic> outbound() const override { return TrafficOf(senders_); }

  uint64_t refused_streams() const override {
    uint64_t refused = refused_handshakes_;
    for (const Admission& admission : admissions_) refused += admission.refused_streams();
    return refused;
  }

  const std::string& twin_error() const override { return mesh_.twin_error; }

 private:
  void Listen(Opening opening) {
    listeners_.emplace_back(peer_service_, opening, identity_, *server_queue_,
                            admissions_.emplace_back(mesh_, opening, std::vector<EdgeEnd*>()));
  }

  Mesh mesh_;
  const std::string id_;
  const std::optional<TlsIdentity> identity_;
  ControlMailbox& mailbox_;
  ControlService control_;
  JobService jobs_;
  HealthService health_;
  Listener::Service peer_service_;
  std::atomic<uint64_t> refused_handshakes_ = 0;
  std::unique_ptr<EventLoop> loop_;
  grpc::ServerCompletionQueue* server_queue_ = nullptr;  // The loop's, if there is a server.
  std::unique_ptr<grpc::Server> server_;
  std::optional<EarlyCalls> early_calls_;
  std::deque<EdgeReceiver> receivers_;
  std::deque<EdgeSender> senders_;
  std::deque<Admission> admissions_;
  std::deque<Listener> listeners_;
  std::deque<Dialler> diallers_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Transport>> Transport::Open(
    const Spec& spec, int self, const std::optional<Address>& address, ControlMailbox& mailbox,
    std::function<void(const Notice&)> tell) {
  Mesh mesh{spec, self, BlockDigests(spec), DrawInstance(), std::move(tell)};
  std::optional<TlsIdentity> identity;
  if (const std::filesystem::path& folder = spec.security.certs; !folder.empty()) {
    const std::string& id = spec.graph.id(self);
    ASSIGN_OR_RETURN(identity, LoadTlsIdentity(folder, AgentCertificateFiles(folder, id), id));
  }
  auto transport = std::make_unique<GrpcTransport>(std::move(mesh), std::move(identity), mailbox);
  if (address) {
    // gRPC does not say why it could not listen.
    RETURN_IF_ERROR(PortReservations().Reserve(*address));
    RETURN_IF_ERROR(transport->StartServer(*address));
  } else {
    transport->StartWithoutServer();
  }
  return transport;
}

}  // namespace asysonata
