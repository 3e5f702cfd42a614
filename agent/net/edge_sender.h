#ifndef ASYSONATA_AGENT_NET_EDGE_SENDER_H_
#define ASYSONATA_AGENT_NET_EDGE_SENDER_H_

#include <deque>
#include <map>
#include <memory>

#include "agent/graph/fault_model.h"
#include "agent/net/edge_stream.h"
#include "agent/net/mesh.h"
#include "agent/net/traffic.h"

namespace asysonata {

// The sending end of an edge: writes the newest state, through the spec's `faults`, to whatever
// stream it is given, as fast as the receipts allow. It has no socket and no clock.
class EdgeSender : public StreamHandler {
 public:
  EdgeSender(Mesh& mesh, int peer);
  ~EdgeSender() override;

  // Says hello on a new stream, and becomes its handler. The last one must have closed. Whoever
  // supplies the stream must have checked that the peer is at its other end.
  void Open(std::shared_ptr<EdgeStream> stream, Seconds now);

  // Replaces whatever is still waiting to be written.
  void Send(std::shared_ptr<const Message> message, Seconds now);

  // Releases delayed messages. Returns when it must be called again.
  Seconds Tick(Seconds now);

  void OnRead(ReadBytes bytes, Seconds now) override;
  void OnWritten(Seconds now) override { WriteNext(now); }
  // Also for a stream that could not be opened. The codes in peer.proto are the peer's refusals,
  // and Unauthenticated is a failure of TLS.
  void OnClosed(const absl::Status& why, Seconds now) override;

  const EdgeTraffic& traffic() const { return traffic_; }

 private:
  struct Connection;

  void OnAccepted(Seconds now);
  void Enqueue(std::shared_ptr<const Message> message, Seconds now);
  void WriteNext(Seconds now);

  Mesh& mesh_;
  FaultModel faults_;
  std::unique_ptr<Connection> connection_;  // Null without a stream.
  std::shared_ptr<const Message> newest_;
  std::multimap<Seconds, std::shared_ptr<const Message>> delayed_;
  std::deque<std::shared_ptr<const Message>> ready_;
  EdgeTraffic traffic_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_NET_EDGE_SENDER_H_
