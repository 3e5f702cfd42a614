#ifndef ASYSONATA_AGENT_NET_OUTBOUND_EDGE_H_
#define ASYSONATA_AGENT_NET_OUTBOUND_EDGE_H_

#include <deque>
#include <map>
#include <memory>

#include "agent/graph/fault_model.h"
#include "agent/net/mesh.h"
#include "agent/net/traffic.h"

namespace grpc {
class ChannelCredentials;
}  // namespace grpc

namespace asysonata {
namespace v1 {
class Receipt;
}  // namespace v1

// The sending end of an edge: keeps one stream open, and writes the newest state to it through the
// spec's `faults`.
class OutboundEdge {
 public:
  OutboundEdge(Mesh& mesh, int peer);
  ~OutboundEdge();

  // Replaces whatever is still waiting to be written.
  void Send(std::shared_ptr<const Message> message, Seconds now);

  // Reconnects and releases delayed messages. Returns when it must be called again.
  Seconds Tick(Seconds now);

  const EdgeTraffic& traffic() const { return traffic_; }

 private:
  struct Stream;
  using StreamPtr = std::shared_ptr<Stream>;

  void Connect();
  void Read(const StreamPtr& stream);
  void OnReceipt(Stream& stream, const v1::Receipt& receipt);
  void Enqueue(std::shared_ptr<const Message> message);
  void WriteNext();
  void Write(const FramePieces& pieces);
  void Close(const StreamPtr& stream);
  void OnClosed(const Stream& stream);

  Mesh& mesh_;
  const std::shared_ptr<grpc::ChannelCredentials> credentials_;
  FaultModel faults_;
  StreamPtr stream_;
  Seconds connect_at_ = -kNever;
  Seconds backoff_;
  std::shared_ptr<const Message> newest_;
  std::multimap<Seconds, std::shared_ptr<const Message>> delayed_;
  std::deque<std::shared_ptr<const Message>> ready_;
  EdgeTraffic traffic_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_NET_OUTBOUND_EDGE_H_
