#include "agent/net/inbound_edges.h"

#include <grpc/grpc_security_constants.h>

#include <algorithm>
#include <utility>

#include "agent/base/clock.h"
#include "agent/base/text.h"
#include "agent/net/event_loop.h"
#include "agent/net/part_codec.h"
#include "agent/net/socket_meter.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

constexpr Seconds kHelloTime = 30;
// How long a stream gets to prove that its sender lives, once another process claims the same id.
constexpr Seconds kProbeTime = 2;
constexpr size_t kMostWaitingStrangers = 64;
// A stream with no frame for this long has its connection looked at, this often. It is a little
// more than the time between heartbeats, so a quick link is never looked at.
constexpr Seconds kMeterInterval = 0.6;
// Pings and other chatter of HTTP/2 come to less in that time.
constexpr uint64_t kLeastProgressBytes = 512;

std::string CertificateName(const grpc::ServerContext& context) {
  const auto names = context.auth_context()->FindPropertyValues(GRPC_X509_CN_PROPERTY_NAME);
  return names.empty() ? "" : std::string(names[0].data(), names[0].size());
}

std::string WhereSpecsDiffer(const std::vector<BlockDigest>& own, const v1::Hello& hello) {
  const auto [block, theirs] =
      std::ranges::mismatch(own, hello.block_digests(), {}, &BlockDigest::digest);
  if (block == own.end() || theirs == hello.block_digests().end()) return "";
  return Concat(" in `", block->key, "`");
}

}  // namespace

struct InboundEdges::Stream {
  grpc::ServerContext context;
  grpc::ServerAsyncReaderWriter<grpc::ByteBuffer, grpc::ByteBuffer> call{&context};
  grpc::ByteBuffer incoming;
  Seconds wait_until = kNever;
  int slot = -1;  // Until its hello is accepted.
  uint64_t instance = 0;
  FrameDecoder decoder{0};
  v1::Receipt receipt;
  uint64_t acknowledged_frames = 0;
  uint64_t acknowledged_bytes = 0;
  bool writing = false;
  bool receipt_due = false;
  bool ended = false;
  std::optional<SocketMeter> meter;
  Seconds metered_at = 0;                 // Or when the last frame came.
  std::optional<uint64_t> metered_bytes;  // Unset at each frame.
};

InboundEdges::InboundEdges(Mesh& mesh, Service& service) : mesh_(mesh), service_(service) {
  for (const Link& link : mesh.spec.graph.in(mesh.self)) traffic_.push_back({.peer = link.peer});
  admitted_.resize(traffic_.size());
  Accept();
}

void InboundEdges::Accept() {
  const auto stream = std::make_shared<Stream>();
  service_.RequestPush(&stream->context, &stream->call, mesh_.queue, mesh_.queue,
                       EventLoop::Then([this, stream](bool ok) {
                         if (!ok) return;
                         Accept();
                         stream->wait_until = MonotonicNow() + kHelloTime;
                         waiting_.push_back(stream);
                         Read(stream);
                       }));
}

Seconds InboundEdges::Tick(Seconds now) {
  while (waiting_.size() > traffic_.size() + kMostWaitingStrangers) {
    Refuse(StreamPtr(waiting_.front()),
           {grpc::StatusCode::RESOURCE_EXHAUSTED, "too many streams wait"});
  }
  for (const StreamPtr& stream : admitted_) {
    if (stream && now >= stream->metered_at + kMeterInterval) WatchTransfer(stream, now);
  }
  Seconds next = kNever;
  for (const StreamPtr& stream : std::vector(waiting_.begin(), waiting_.end())) {
    if (stream->slot >= 0 && (now >= stream->wait_until || !admitted_[stream->slot])) {
      Admit(stream);
    } else if (now >= stream->wait_until) {
      Refuse(stream, {grpc::StatusCode::DEADLINE_EXCEEDED, "it never said hello"});
    } else {
      next = std::min(next, stream->wait_until);
    }
  }
  return next;
}

void InboundEdges::WatchTransfer(const StreamPtr& stream, Seconds now) {
  auto& meter = stream->meter;
  if (!meter) meter.emplace(stream->context.peer());
  const std::optional<uint64_t> bytes = meter->BytesReceived();
  const std::optional<uint64_t> before = std::exchange(stream->metered_bytes, bytes);
  const Seconds interval = now - std::exchange(stream->metered_at, now);
  if (!bytes || !before || *bytes < *before + kLeastProgressBytes) return;
  EdgeTraffic& traffic = traffic_[stream->slot];
  if (traffic.slow_bytes == 0) {
    mesh_.tell(
        {Notice::Level::kInfo, Concat("a large message from ", mesh_.spec.graph.id(traffic.peer),
                                      " is arriving slowly")});
  }
  traffic.slow_seconds += interval;
  traffic.slow_bytes += *bytes - *before;
  mesh_.agent->NoteArriving(traffic.peer, now);
  // A sender that hears something sends no ping, which would be stuck behind its own message.
  Acknowledge(stream);
}

void InboundEdges::Read(const StreamPtr& stream) {
  if (stream->ended) return;
  stream->call.Read(&stream->incoming, EventLoop::Then([this, stream](bool ok) {
    if (!ok || stream->ended) return End(stream, grpc::Status::OK);
    stream->metered_at = MonotonicNow();
    stream->metered_bytes.reset();
    const size_t bytes = stream->incoming.Length();
    const bool parsed =
        grpc::SerializationTraits<v1::Frame>::Deserialize(&stream->incoming, &frame_).ok();
    if (stream->slot < 0) return OnHello(stream, parsed ? frame_.hello() : v1::Hello());
    if (parsed && frame_.echo() != 0) {
      if (frame_.echo() == stream->receipt.probe()) OnEcho(*stream);
    } else {
      OnState(stream, parsed, bytes);
    }
    Read(stream);
  }));
}

grpc::Status InboundEdges::CheckHello(const Stream& stream, const v1::Hello& hello) const {
  const Digraph& graph = mesh_.spec.graph;
  const std::string& self = graph.id(mesh_.self);
  const std::string sender = Quoted(hello.sender());
  const auto mismatch = [](const auto&... words) {
    return grpc::Status(grpc::StatusCode::FAILED_PRECONDITION, Concat(words...));
  };
  if (hello.protocol() != kProtocol) {
    return mismatch(sender, " speaks protocol ", hello.protocol(), ", and ", Quoted(self),
                    " speaks protocol ", kProtocol);
  }
  if (mesh_.identity && CertificateName(stream.context) != hello.sender()) {
    return {grpc::StatusCode::PERMISSION_DENIED,
            Concat("the caller claims to be ", sender, ", but has a certificate with the name ",
                   Quoted(CertificateName(stream.context)))};
  }
  if (hello.job_digest() != mesh_.digests.back().digest) {
    return mismatch(sender, " runs another job than ", Quoted(self), ": their specs differ",
                    WhereSpecsDiffer(mesh_.digests, hello));
  }
  if (hello.recipient() != self) {
    return mismatch(sender, " is calling ", Quoted(hello.recipient()), ", but this is ",
                    Quoted(self));
  }
  const std::optional<int> index = graph.Find(hello.sender());
  if (index && graph.InSlot(mesh_.self, *index)) return grpc::Status::OK;
  return {grpc::StatusCode::PERMISSION_DENIED,
          Concat(sender, " is not an in-neighbour of ", Quoted(self))};
}

void InboundEdges::OnHello(const StreamPtr& stream, const v1::Hello& hello) {
  const Digraph& graph = mesh_.spec.graph;
  const int sender = graph.Find(hello.sender()).value_or(mesh_.self);
  const int slot = graph.InSlot(mesh_.self, sender).value_or(-1);
  if (const grpc::Status checked = CheckHello(*stream, hello); !checked.ok()) {
    if (slot >= 0 && !admitted_[slot]) {
      traffic_[slot].refused = true;
      traffic_[slot].error = checked.error_message();
    }
    return Refuse(stream, checked);
  }
  stream->slot = slot;
  stream->instance = hello.instance();
  stream->decoder = FrameDecoder(sender);
  const StreamPtr& old = admitted_[slot];
  if (!old || old->instance == stream->instance) return Admit(stream);
  // The old stream may be all that is left of a crashed process. Only a live one can echo.
  stream->wait_until = MonotonicNow() + kProbeTime;
  old->receipt.set_probe(old->receipt.probe() + 1);
  Acknowledge(old);
}

void InboundEdges::Admit(const StreamPtr& stream) {
  if (const StreamPtr old = admitted_[stream->slot]) {
    End(old, {grpc::StatusCode::ABORTED, "a newer stream has replaced this one"});
  }
  waiting_.remove(stream);
  admitted_[stream->slot] = stream;
  EdgeTraffic& traffic = traffic_[stream->slot];
  ++traffic.streams;
  traffic.connected = true;
  traffic.refused = false;
  traffic.error.clear();
  Acknowledge(stream);
  Read(stream);
}

void InboundEdges::OnEcho(const Stream& stream) {
  const std::string& id = mesh_.spec.graph.id(traffic_[stream.slot].peer);
  for (const StreamPtr& twin : std::vector(waiting_.begin(), waiting_.end())) {
    if (twin->slot != stream.slot) continue;
    Refuse(twin, {grpc::StatusCode::ALREADY_EXISTS,
                  Concat("two live agents have the id ", Quoted(id), "; the first one stays")});
  }
}

void InboundEdges::OnState(const StreamPtr& stream, bool parsed, size_t bytes) {
  EdgeTraffic& traffic = traffic_[stream->slot];
  v1::Receipt& receipt = stream->receipt;
  receipt.set_frames(receipt.frames() + 1);
  receipt.set_bytes(receipt.bytes() + bytes);
  traffic.bytes += bytes;
  traffic.rejected += parsed ? 0 : 1;
  bool prompt = receipt.frames() == 1 ||
                receipt.frames() >= stream->acknowledged_frames + kMostFramesInFlight / 3 ||
                receipt.bytes() >= stream->acknowledged_bytes + kMostBytesInFlight / 3;
  absl::Status status;
  if (parsed) {
    std::shared_ptr<const Message> message = stream->decoder.DecodeState(frame_);
    prompt |= message->verdict || message->version <= mesh_.agent->Newest(traffic.peer);
    status = mesh_.agent->Receive(std::move(message), MonotonicNow());
  } else {
    status = absl::InvalidArgumentError("it is not a frame of this protocol");
  }
  if (!status.ok()) {
    receipt.set_rejected(receipt.rejected() + 1);
    receipt.set_rejection(std::string(status.message()));
    traffic.error = Concat("rejected a message from ", mesh_.spec.graph.id(traffic.peer), ": ",
                           status.message());
    mesh_.tell({Notice::Level::kWarning, traffic.error});
  }
  if (prompt || !status.ok()) Acknowledge(stream);
}

void InboundEdges::Acknowledge(const StreamPtr& stream) {
  stream->receipt_due = stream->writing;
  if (stream->writing || stream->ended) return;
  stream->acknowledged_frames = stream->receipt.frames();
  stream->acknowledged_bytes = stream->receipt.bytes();
  Encode(mesh_.agent->Newest(traffic_[stream->slot].peer), *stream->receipt.mutable_newest());
  const grpc::Slice bytes(stream->receipt.SerializeAsString());
  stream->writing = true;
  stream->call.Write(grpc::ByteBuffer(&bytes, 1), EventLoop::Then([this, stream](bool ok) {
                       stream->writing = false;
                       if (ok && stream->receipt_due) Acknowledge(stream);
                     }));
}

void InboundEdges::Refuse(const StreamPtr& stream, const grpc::Status& why) {
  ++refused_streams_;
  mesh_.tell({Notice::Level::kWarning, "refused a stream: " + why.error_message()});
  End(stream, why);
}

void InboundEdges::End(const StreamPtr& stream, const grpc::Status& status) {
  if (std::exchange(stream->ended, true)) return;
  if (stream->writing) {
    stream->context.TryCancel();
  } else {
    stream->call.Finish(status, EventLoop::Then([stream](bool) {}));
  }
  if (stream->slot >= 0 && admitted_[stream->slot] == stream) {
    traffic_[stream->slot].connected = false;
    admitted_[stream->slot] = nullptr;
  }
  waiting_.remove(stream);
}

}  // namespace asysonata
