#include "agent/net/outbound_edge.h"

#include <grpcpp/generic/generic_stub.h>
#include <grpcpp/impl/codegen/proto_utils.h>

#include <algorithm>
#include <utility>

#include "agent/base/clock.h"
#include "agent/base/text.h"
#include "agent/net/channels.h"
#include "agent/net/event_loop.h"
#include "agent/net/part_codec.h"
#include "agent/spec/refusal.h"
#include "asysonata/v1/peer.pb.h"

namespace asysonata {
namespace {

// gRPC's own back-off starts at 100 ms, most of a small job's time, so each attempt gets a new
// channel and is timed here.
constexpr Seconds kFirstBackoff = 0.002;
constexpr Seconds kLongestBackoff = 0.5;
constexpr double kBackoffGrowth = 1.4;
// An agent that has read its data accepts or refuses a hello sooner than this.
constexpr Seconds kTimeToAnswer = 2;

// A stream delivers what it has taken, so the agent's repeats are of use only as heartbeats.
constexpr Seconds kLeastTimeBetweenRepeats = 0.1;
constexpr size_t kMostDelayed = 256;
// An injected duplicate or straggler should cross the edge, and not merely replace its successor.
constexpr size_t kMostReadyWithFaults = 4;

using SharedBytes = std::shared_ptr<const std::string>;

void ReleaseSlice(void* holder) { delete static_cast<SharedBytes*>(holder); }

grpc::Slice SliceSharing(const SharedBytes& bytes) {
  return {const_cast<char*>(bytes->data()), bytes->size(), ReleaseSlice, new SharedBytes(bytes)};
}

FramePieces PiecesOf(const v1::Frame& frame) {
  return {std::make_shared<std::string>(frame.SerializeAsString())};
}

}  // namespace

struct OutboundEdge::Stream {
  std::shared_ptr<grpc::Channel> channel;
  grpc::ClientContext context;
  std::unique_ptr<grpc::GenericClientAsyncReaderWriter> call;
  grpc::ByteBuffer incoming;
  grpc::Status status;
  Seconds greeted_at = kNever;
  bool accepted = false;
  bool writing = false;
  bool closing = false;
  uint64_t echo_due = 0;
  uint32_t repeats_left_out = 0;
  uint64_t frames = 0;
  uint64_t bytes = 0;
  v1::Receipt receipt;
  Message last;
};

OutboundEdge::OutboundEdge(Mesh& mesh, int peer)
    : mesh_(mesh),
      credentials_(MakeChannelCredentials(mesh.identity, mesh.spec.graph.id(peer))),
      faults_(mesh.spec.faults, mesh.self, peer),
      backoff_(kFirstBackoff),
      traffic_{.peer = peer} {}

OutboundEdge::~OutboundEdge() {
  if (stream_) stream_->context.TryCancel();
}

void OutboundEdge::Send(std::shared_ptr<const Message> message, Seconds now) {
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
      Enqueue(newest_);
    } else if (delayed_.size() < kMostDelayed) {
      delayed_.emplace(now + delay, newest_);
    }
  }
}

void OutboundEdge::Enqueue(std::shared_ptr<const Message> message) {
  const bool has_faults = traffic_.duplicated + traffic_.reordered + traffic_.delayed > 0;
  if (ready_.size() >= (has_faults ? kMostReadyWithFaults : 1)) ready_.pop_front();
  ready_.push_back(std::move(message));
  WriteNext();
}

Seconds OutboundEdge::Tick(Seconds now) {
  if (!stream_ && now >= connect_at_) Connect();
  traffic_.on_hold = stream_ && !stream_->accepted && now > stream_->greeted_at + kTimeToAnswer;
  // A large file takes longer to read than an agent waits to pass on a verdict.
  if (traffic_.on_hold) mesh_.agent->NoteSending(now);
  while (!delayed_.empty() && delayed_.begin()->first <= now) {
    Enqueue(std::move(delayed_.extract(delayed_.begin()).mapped()));
  }
  return std::min(stream_ ? kNever : connect_at_,
                  delayed_.empty() ? kNever : delayed_.begin()->first);
}

void OutboundEdge::Connect() {
  const AgentSpec& peer = mesh_.spec.agents[traffic_.peer];
  const StreamPtr stream = stream_ = std::make_shared<Stream>();
  stream->channel = MakeChannel(peer.address.value_or(Address{}), credentials_);
  stream->call = grpc::GenericStub(stream->channel)
                     .PrepareCall(&stream->context, "/asysonata.v1.Peer/Push", mesh_.queue);
  stream->call->StartCall(EventLoop::Then([this, stream, &peer](bool ok) {
    if (!ok) return Close(stream);
    stream->greeted_at = MonotonicNow();
    v1::Frame frame;
    v1::Hello& hello = *frame.mutable_hello();
    hello.set_protocol(kProtocol);
    hello.set_job_digest(mesh_.digests.back().digest);
    for (const BlockDigest& block : mesh_.digests) hello.add_block_digests(block.digest);
    hello.set_sender(mesh_.spec.graph.id(mesh_.self));
    hello.set_recipient(peer.id);
    hello.set_instance(mesh_.instance);
    Write(PiecesOf(frame));
    Read(stream);
  }));
}

void OutboundEdge::Read(const StreamPtr& stream) {
  stream->call->Read(&stream->incoming, EventLoop::Then([this, stream](bool ok) {
    if (!ok) return Close(stream);
    v1::Receipt receipt;
    if (grpc::SerializationTraits<v1::Receipt>::Deserialize(&stream->incoming, &receipt).ok()) {
      OnReceipt(*stream, receipt);
    } else {
      stream->context.TryCancel();
    }
    Read(stream);
  }));
}

void OutboundEdge::OnReceipt(Stream& stream, const v1::Receipt& receipt) {
  const std::string& peer = mesh_.spec.graph.id(traffic_.peer);
  if (receipt.rejected() > stream.receipt.rejected()) {
    traffic_.rejected += receipt.rejected() - stream.receipt.rejected();
    traffic_.error = "it rejected a message: " + Printable(receipt.rejection().substr(0, 500));
    mesh_.tell({Notice::Level::kWarning, Concat(peer, ": ", traffic_.error)});
  }
  if (receipt.probe() != stream.receipt.probe()) stream.echo_due = receipt.probe();
  // A receipt is repeated while a large message is arriving.
  if (stream.accepted && receipt.frames() == stream.receipt.frames() &&
      receipt.frames() < stream.frames) {
    mesh_.agent->NoteSending(MonotonicNow());
  }
  stream.receipt = receipt;
  mesh_.agent->Acknowledge(traffic_.peer, Decode(receipt.newest()));
  if (!std::exchange(stream.accepted, true)) {
    mesh_.tell({traffic_.streams > 0 ? Notice::Level::kInfo : Notice::Level::kDebug,
                Concat(traffic_.streams > 0 ? "reconnected to " : "connected to ", peer)});
    if (++traffic_.streams == 1) traffic_.first_reached = MonotonicNow();
    traffic_.connected = true;
    traffic_.refused = false;
    traffic_.error.clear();
    backoff_ = kFirstBackoff;
    mesh_.agent->SetReachable(traffic_.peer, true);
    if (newest_) Send(newest_, MonotonicNow());
  }
  WriteNext();
}

void OutboundEdge::WriteNext() {
  if (!stream_ || !stream_->accepted || stream_->writing || stream_->closing) return;
  Stream& stream = *stream_;
  if (stream.echo_due != 0) {
    v1::Frame frame;
    frame.set_echo(std::exchange(stream.echo_due, 0));
    return Write(PiecesOf(frame));
  }
  const bool heartbeat_due =
      MonotonicNow() > traffic_.last_written.value_or(0) + kLeastTimeBetweenRepeats;
  while (!heartbeat_due && !ready_.empty() &&
         IsMereRepeat(traffic_.peer, *ready_.front(), stream.last)) {
    ready_.pop_front();
    ++stream.repeats_left_out;
  }
  if (ready_.empty() || stream.frames >= stream.receipt.frames() + kMostFramesInFlight ||
      stream.bytes >= stream.receipt.bytes() + kMostBytesInFlight) {
    return;
  }
  const FramePieces pieces = mesh_.encoder.EncodeFor(traffic_.peer, *ready_.front(), stream.last,
                                                     std::exchange(stream.repeats_left_out, 0));
  ready_.pop_front();
  ++stream.frames;
  for (const auto& piece : pieces) {
    stream.bytes += piece->size();
    traffic_.bytes += piece->size();
  }
  traffic_.last_written = MonotonicNow();
  Write(pieces);
}

void OutboundEdge::Write(const FramePieces& pieces) {
  absl::InlinedVector<grpc::Slice, 8> slices;
  for (const auto& piece : pieces) slices.push_back(SliceSharing(piece));
  stream_->writing = true;
  // After a failure the stream stays marked as writing, and the read that fails too closes it.
  stream_->call->Write(grpc::ByteBuffer(slices.data(), slices.size()),
                       EventLoop::Then([this, stream = stream_](bool ok) {
                         stream->writing = !ok;
                         WriteNext();
                       }));
}

void OutboundEdge::Close(const StreamPtr& stream) {
  stream->closing = true;
  stream->call->Finish(&stream->status,
                       EventLoop::Then([this, stream](bool) { OnClosed(*stream); }));
}

void OutboundEdge::OnClosed(const Stream& stream) {
  const AgentSpec& peer = mesh_.spec.agents[traffic_.peer];
  const grpc::StatusCode code = stream.status.error_code();
  const std::string cause = ExplainFailure(stream.status);
  const bool by_peer = code == grpc::StatusCode::FAILED_PRECONDITION ||
                       code == grpc::StatusCode::PERMISSION_DENIED ||
                       code == grpc::StatusCode::ALREADY_EXISTS;
  if (code == grpc::StatusCode::ALREADY_EXISTS)
    mesh_.twin_error = Concat(peer.id, " found that ", cause);
  traffic_.refused =
      by_peer || cause.starts_with("its certificate") || cause.find("TLS") != std::string::npos;
  traffic_.error =
      Concat(by_peer              ? "refused by "
             : traffic_.connected ? "lost "
                                  : "cannot reach ",
             peer.id, " at ", peer.address.value_or(Address{}).ToString(), ": ", cause);
  // Peers start late and leave in the ordinary course of a job.
  const bool is_news = traffic_.connected && !mesh_.agent->verdict();
  mesh_.tell({traffic_.refused ? Notice::Level::kWarning
              : is_news        ? Notice::Level::kInfo
                               : Notice::Level::kDebug,
              traffic_.error});
  traffic_.connected = false;
  mesh_.agent->SetReachable(traffic_.peer, false);
  ready_.clear();
  backoff_ =
      traffic_.refused ? kLongestBackoff : std::min(kBackoffGrowth * backoff_, kLongestBackoff);
  connect_at_ = MonotonicNow() + backoff_;
  stream_ = nullptr;
}

}  // namespace asysonata
