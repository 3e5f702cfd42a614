#include "agent/net/edge_receiver.h"

#include <string>
#include <utility>

#include "agent/net/hello.h"
#include "agent/net/part_codec.h"
#include "agent/net/wire_bytes.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

// A stream with no frame for this long has its connection looked at, this often. It is a little
// more than the time between heartbeats, so a quick link is never looked at.
constexpr Seconds kMeterInterval = 0.6;
// Pings and other chatter of HTTP/2 come to less in that time.
constexpr uint64_t kLeastProgressBytes = 512;

}  // namespace

// All that starts afresh with each stream.
struct EdgeReceiver::Connection {
  std::shared_ptr<EdgeStream> stream;
  std::optional<uint64_t> instance;  // Of the caller, if the sender has dialled.
  bool awaits_hello = false;
  FrameDecoder decoder;
  v1::Frame frame;                        // Kept so that its buffers are used again.
  Seconds metered_at = 0;                 // Or when the last frame came.
  std::optional<uint64_t> metered_bytes;  // Unset at each frame.
  v1::Receipt receipt;
  uint64_t acknowledged_frames = 0;
  uint64_t acknowledged_bytes = 0;
  bool receipt_due = false;
  std::function<void()> on_echo;  // Set if the receipt has a probe.
};

EdgeReceiver::EdgeReceiver(Mesh& mesh, int peer)
    : EdgeEnd(mesh, peer, !mesh.spec.agents[mesh.self].inbound) {}

EdgeReceiver::~EdgeReceiver() = default;

void EdgeReceiver::Begin(std::shared_ptr<EdgeStream> stream, Seconds now) {
  if (connection_) EndReplaced(*connection_->stream);
  connection_ = std::make_unique<Connection>(Connection{
      .stream = std::move(stream), .decoder = FrameDecoder(traffic_.peer), .metered_at = now});
}

void EdgeReceiver::Call(std::shared_ptr<EdgeStream> stream, Seconds now) {
  Begin(std::move(stream), now);
  connection_->awaits_hello = true;
  v1::Receipt first;
  *first.mutable_hello() = MakeHello(mesh_, traffic_.peer);
  connection_->stream->Write(PiecesOf(first));
  connection_->stream->SetHandler(this);
}

void EdgeReceiver::OnAnswer(const v1::Hello& hello) {
  // Until there is an agent, the call only shows the sender that this site is on its way.
  if (!std::exchange(connection_->awaits_hello, false) || mesh_.agent == nullptr) return;
  const std::string& peer = mesh_.spec.graph.id(traffic_.peer);
  const absl::Status checked =
      hello.sender() == peer
          ? CheckHello(mesh_, Opening::kPush, hello, connection_->stream->CertifiedName())
          : Refusal("its answer is no hello from ", Quoted(peer));
  if (!checked.ok()) return connection_->stream->End(absl::UnauthenticatedError(checked.message()));
  NoteConnected(*connection_->stream);
  Acknowledge();
}

void EdgeReceiver::Answer(std::shared_ptr<EdgeStream> stream, uint64_t instance, Seconds now) {
  Begin(std::move(stream), now);
  connection_->instance = instance;
  NoteConnected(*connection_->stream);
  Acknowledge();
  connection_->stream->SetHandler(this);
}

std::optional<uint64_t> EdgeReceiver::instance() const {
  return connection_ ? connection_->instance : std::nullopt;
}

void EdgeReceiver::HangUp() {
  if (connection_) EndForNewSpec(*connection_->stream);
}

void EdgeReceiver::Probe(std::function<void()> on_echo, Seconds /*now*/) {
  connection_->on_echo = std::move(on_echo);
  connection_->receipt.set_probe(connection_->receipt.probe() + 1);
  Acknowledge();
}

void EdgeReceiver::Tick(Seconds now) {
  if (!traffic_.connected || now < connection_->metered_at + kMeterInterval) return;
  const std::optional<uint64_t> bytes = connection_->stream->BytesReceived();
  const std::optional<uint64_t> before = std::exchange(connection_->metered_bytes, bytes);
  const Seconds interval = now - std::exchange(connection_->metered_at, now);
  if (!bytes || !before || *bytes < *before + kLeastProgressBytes) return;
  if (traffic_.slow_bytes == 0) {
    mesh_.tell(
        {Notice::Level::kInfo, Concat("a large message from ", mesh_.spec.graph.id(traffic_.peer),
                                      " is arriving slowly")});
  }
  traffic_.slow_seconds += interval;
  traffic_.slow_bytes += *bytes - *before;
  mesh_.agent->NoteArriving(traffic_.peer, now);
  // A sender that hears something sends no ping, which would be stuck behind its own message.
  Acknowledge();
}

void EdgeReceiver::OnRead(ReadBytes bytes, Seconds now) {
  Connection& open = *connection_;
  v1::Receipt& receipt = open.receipt;
  open.metered_at = now;
  open.metered_bytes.reset();
  v1::Frame& frame = open.frame;
  const bool parsed = ParsePieces(bytes, frame);
  if (!traffic_.connected) return OnAnswer(parsed ? frame.hello() : v1::Hello());
  if (parsed && frame.probe() != 0) {
    receipt.set_echo(frame.probe());
    return Acknowledge();
  }
  if (parsed && frame.echo() != 0) {
    if (frame.echo() == receipt.probe()) open.on_echo();
    return;
  }
  receipt.set_frames(receipt.frames() + 1);
  for (const std::string_view piece : bytes) {
    receipt.set_bytes(receipt.bytes() + piece.size());
    traffic_.bytes += piece.size();
  }
  if (!parsed) {
    ++traffic_.rejected;
    return Reject(absl::InvalidArgumentError("it is not a frame of this protocol"));
  }
  std::shared_ptr<const Message> message = open.decoder.DecodeState(frame);
  // Agent::Acknowledge asks for the first two, and for a last word. The rest keep the sender's
  // window open.
  const bool prompt = receipt.frames() == 1 ||
                      message->version <= mesh_.agent->Newest(traffic_.peer) ||
                      receipt.frames() >= open.acknowledged_frames + kMostFramesInFlight / 3 ||
                      receipt.bytes() >= open.acknowledged_bytes + kMostBytesInFlight / 3;
  const absl::Status status = mesh_.agent->Receive(message, now);
  if (!status.ok()) return Reject(status);
  if (prompt || IsLastWord(*message)) Acknowledge();
}

void EdgeReceiver::OnWritten(Seconds /*now*/) {
  if (connection_->receipt_due) Acknowledge();
}

void EdgeReceiver::OnClosed(const absl::Status& why, Seconds /*now*/) {
  // A sender that dials knows more of the cause, and tells it.
  if (traffic_.dials) NoteClosed(why, "lost the stream from ");
  traffic_.connected = false;
  connection_ = nullptr;
}

void EdgeReceiver::Reject(const absl::Status& why) {
  v1::Receipt& receipt = connection_->receipt;
  receipt.set_rejected(receipt.rejected() + 1);
  receipt.set_rejection(std::string(why.message()));
  traffic_.error =
      Concat("rejected a message from ", mesh_.spec.graph.id(traffic_.peer), ": ", why.message());
  mesh_.tell({Notice::Level::kWarning, traffic_.error});
  Acknowledge();
}

void EdgeReceiver::Acknowledge() {
  Connection& open = *connection_;
  open.receipt_due = !open.stream->writable();
  if (open.receipt_due) return;
  open.acknowledged_frames = open.receipt.frames();
  open.acknowledged_bytes = open.receipt.bytes();
  Encode(mesh_.agent->Newest(traffic_.peer), *open.receipt.mutable_newest());
  open.stream->Write(PiecesOf(open.receipt));
}

}  // namespace asysonata
