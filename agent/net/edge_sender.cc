#include "agent/net/edge_sender.h"

#include <string>
#include <utility>

#include "agent/base/text.h"
#include "agent/net/hello.h"
#include "agent/net/part_codec.h"
#include "agent/net/wire_bytes.h"
#include "agent/protocol/pacer.h"
#include "agent/spec/refusal.h"
#include "asysonata/v1/peer.pb.h"

namespace asysonata {
namespace {

// An agent that has read its data accepts or refuses a hello sooner than this.
constexpr Seconds kTimeToAnswer = 2;
// A stream delivers what it has taken, so the agent's repeats are of use only as heartbeats.
constexpr double kRepeatsApartInHeartbeats = 0.5;
constexpr size_t kMostDelayed = 256;
// An injected duplicate or straggler should cross the edge, and not merely replace its successor.
constexpr size_t kMostReadyWithFaults = 4;

}  // namespace

// All that starts afresh with each stream.
struct EdgeSender::Connection {
  std::shared_ptr<EdgeStream> stream;
  Seconds greeted_at = 0;
  std::optional<uint64_t> instance;  // Of the caller, if the receiver has dialled.
  uint64_t echo_due = 0;
  uint64_t probe = 0;
  bool probe_due = false;
  std::function<void()> on_echo;  // Set while a probe is unanswered.
  uint32_t repeats_left_out = 0;
  uint64_t frames = 0;
  uint64_t bytes = 0;
  v1::Receipt receipt;
  Message last;
};

EdgeSender::EdgeSender(Mesh& mesh, int peer)
    : EdgeEnd(mesh, peer, mesh.spec.agents[peer].inbound),
      faults_(mesh.spec.faults, mesh.self, peer) {
  if (traffic_.dials) return;
  traffic_.error = mesh.spec.graph.id(peer) + ", which has `inbound: false`, has not called";
  mesh.agent->SetReachable(peer, false);
}

EdgeSender::~EdgeSender() = default;

void EdgeSender::Call(std::shared_ptr<EdgeStream> stream, Seconds now) {
  connection_ = std::make_unique<Connection>();
  connection_->stream = std::move(stream);
  connection_->greeted_at = now;
  v1::Frame first;
  *first.mutable_hello() = MakeHello(mesh_, traffic_.peer);
  connection_->stream->Write(PiecesOf(first));
  connection_->stream->SetHandler(this);
}

void EdgeSender::Answer(std::shared_ptr<EdgeStream> stream, uint64_t instance, Seconds now) {
  if (connection_) EndReplaced(*connection_->stream);
  traffic_.connected = false;
  ready_.clear();
  Call(std::move(stream), now);
  connection_->instance = instance;
}

std::optional<uint64_t> EdgeSender::instance() const {
  return connection_ ? connection_->instance : std::nullopt;
}

void EdgeSender::HangUp() {
  if (connection_) EndForNewSpec(*connection_->stream);
}

void EdgeSender::Probe(std::function<void()> on_echo, Seconds now) {
  connection_->on_echo = std::move(on_echo);
  ++connection_->probe;
  connection_->probe_due = true;
  WriteNext(now);
}

void EdgeSender::Send(std::shared_ptr<const Message> message, Seconds now) {
  newest_ = std::move(message);
  if (!traffic_.connected) return;
  const Fate fate = faults_.Draw(now);
  ++traffic_.sent;
  traffic_.dropped += fate.delays.empty();
  traffic_.duplicated += fate.delays.size() > 1;
  traffic_.reordered += fate.reordered;
  traffic_.delayed += fate.delayed;
  for (const Seconds delay : fate.delays) {
    if (delay <= 0) {
      Enqueue(newest_, now);
    } else if (delayed_.size() < kMostDelayed) {
      delayed_.emplace(now + delay, newest_);
    }
  }
}

Seconds EdgeSender::Tick(Seconds now) {
  traffic_.on_hold =
      connection_ && !traffic_.connected && now > connection_->greeted_at + kTimeToAnswer;
  // A large file takes longer to read than an agent waits to pass on a verdict.
  if (traffic_.on_hold) mesh_.agent->NoteSending(now);
  while (!delayed_.empty() && delayed_.begin()->first <= now) {
    Enqueue(std::move(delayed_.extract(delayed_.begin()).mapped()), now);
  }
  return delayed_.empty() ? kNever : delayed_.begin()->first;
}

void EdgeSender::Enqueue(std::shared_ptr<const Message> message, Seconds now) {
  const bool has_faults = traffic_.duplicated + traffic_.reordered + traffic_.delayed > 0;
  if (ready_.size() >= (has_faults ? kMostReadyWithFaults : 1)) ready_.pop_front();
  ready_.push_back(std::move(message));
  WriteNext(now);
}

void EdgeSender::WriteNext(Seconds now) {
  if (!traffic_.connected || !connection_->stream->writable()) return;
  Connection& open = *connection_;
  if (open.echo_due != 0) {
    v1::Frame frame;
    frame.set_echo(std::exchange(open.echo_due, 0));
    return open.stream->Write(PiecesOf(frame));
  }
  if (std::exchange(open.probe_due, false)) {
    v1::Frame frame;
    frame.set_probe(open.probe);
    return open.stream->Write(PiecesOf(frame));
  }
  const Seconds heartbeat = ResendTimer::HeartbeatFor(mesh_.spec.solver.absent_after);
  const bool heartbeat_due =
      now > traffic_.last_written.value_or(0) + kRepeatsApartInHeartbeats * heartbeat;
  while (!heartbeat_due && !ready_.empty() &&
         IsMereRepeat(traffic_.peer, *ready_.front(), open.last)) {
    ready_.pop_front();
    ++open.repeats_left_out;
  }
  if (ready_.empty() || open.frames >= open.receipt.frames() + kMostFramesInFlight ||
      open.bytes >= open.receipt.bytes() + kMostBytesInFlight) {
    return;
  }
  const FramePieces pieces = mesh_.encoder.EncodeFor(traffic_.peer, *ready_.front(), open.last,
                                                     std::exchange(open.repeats_left_out, 0));
  ready_.pop_front();
  ++open.frames;
  for (const auto& piece : pieces) {
    open.bytes += piece->size();
    traffic_.bytes += piece->size();
  }
  traffic_.last_written = now;
  open.stream->Write(pieces);
}

void EdgeSender::OnRead(ReadBytes bytes, Seconds now) {
  Connection& open = *connection_;
  v1::Receipt receipt;
  if (!ParsePieces(bytes, receipt)) {
    return open.stream->End(absl::InvalidArgumentError("it is not a receipt of this protocol"));
  }
  if (receipt.rejected() > open.receipt.rejected()) {
    traffic_.rejected += receipt.rejected() - open.receipt.rejected();
    traffic_.error = "it rejected a message: " + Printable(receipt.rejection().substr(0, 500));
    mesh_.tell({Notice::Level::kWarning,
                Concat(mesh_.spec.graph.id(traffic_.peer), ": ", traffic_.error)});
  }
  if (receipt.probe() != open.receipt.probe()) open.echo_due = receipt.probe();
  if (open.on_echo && receipt.echo() == open.probe) std::exchange(open.on_echo, nullptr)();
  // A receipt is repeated while a large message is arriving.
  if (traffic_.connected && receipt.frames() == open.receipt.frames() &&
      receipt.frames() < open.frames) {
    mesh_.agent->NoteSending(now);
  }
  open.receipt = receipt;
  mesh_.agent->Acknowledge(traffic_.peer, Decode(receipt.newest()));
  if (!traffic_.connected) OnAccepted(now);
  WriteNext(now);
}

void EdgeSender::OnAccepted(Seconds now) {
  mesh_.tell({traffic_.streams > 0 ? Notice::Level::kInfo : Notice::Level::kDebug,
              Concat(traffic_.streams > 0 ? "reconnected to " : "connected to ",
                     mesh_.spec.graph.id(traffic_.peer))});
  if (traffic_.streams == 0) traffic_.first_reached = now;
  NoteConnected(*connection_->stream);
  mesh_.agent->SetReachable(traffic_.peer, true);
  if (newest_) Send(newest_, now);
}

void EdgeSender::OnClosed(const absl::Status& why, Seconds /*now*/) {
  NoteClosed(why, "lost ");
  mesh_.agent->SetReachable(traffic_.peer, false);
  ready_.clear();
  connection_ = nullptr;
}

}  // namespace asysonata
