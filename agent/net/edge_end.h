#ifndef ASYSONATA_AGENT_NET_EDGE_END_H_
#define ASYSONATA_AGENT_NET_EDGE_END_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>

#include "agent/net/edge_stream.h"
#include "agent/net/mesh.h"
#include "agent/net/traffic.h"

namespace asysonata {

void EndForNewSpec(EdgeStream& stream);

// What an edge's sender and its receiver have in common: either may be the one that dials. An end
// gets all its streams through Call, or all through Answer.
class EdgeEnd : public StreamHandler {
 public:
  // Says hello on a stream that this end has dialled, and becomes its handler. The last one must
  // have closed. Whoever supplies the stream must have checked that the peer is at its other end.
  // If a stream cannot be opened, OnClosed is called instead. There, the codes in peer.proto are
  // the peer's refusals, and Unauthenticated is a failure of TLS or of the proxy.
  virtual void Call(std::shared_ptr<EdgeStream> stream, Seconds now) = 0;

  // Accepts the hello that process `instance` has said on `stream`, and becomes its handler. It
  // ends any earlier stream.
  virtual void Answer(std::shared_ptr<EdgeStream> stream, uint64_t instance, Seconds now) = 0;

  // The process whose call was answered, while its stream is open.
  virtual std::optional<uint64_t> instance() const = 0;

  // Asks that process for an echo, and calls `on_echo` if it comes. A stream must be open.
  virtual void Probe(std::function<void()> on_echo, Seconds now) = 0;

  // Ends any stream, which then makes no more calls, so that this end can be destroyed.
  virtual void HangUp() = 0;

  // A hello in the peer's name was refused. That is no fault of an edge that has a stream.
  void NoteRefusal(const absl::Status& why);

  const EdgeTraffic& traffic() const { return traffic_; }

 protected:
  EdgeEnd(Mesh& mesh, int peer, bool dials) : mesh_(mesh), traffic_{.peer = peer, .dials = dials} {}

  // Both ends have accepted `stream`.
  void NoteConnected(const EdgeStream& stream);
  // Records why the edge has no stream, and logs it if it is news. `lost` goes before the peer's
  // id.
  void NoteClosed(const absl::Status& why, const char* lost);
  static void EndReplaced(EdgeStream& stream);

  Mesh& mesh_;
  EdgeTraffic traffic_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_NET_EDGE_END_H_
