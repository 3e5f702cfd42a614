#ifndef ASYSONATA_AGENT_NET_INBOUND_EDGES_H_
#define ASYSONATA_AGENT_NET_INBOUND_EDGES_H_

#include <list>
#include <memory>
#include <vector>

#include "agent/net/mesh.h"
#include "agent/net/traffic.h"
#include "asysonata/v1/peer.grpc.pb.h"

namespace asysonata {

// The receiving ends of an agent's edges: admits one stream from each in-neighbour, and hands its
// messages to the agent.
class InboundEdges {
 public:
  using Service = v1::Peer::WithRawMethod_Push<v1::Peer::Service>;

  // `service` must belong to a server that has started.
  InboundEdges(Mesh& mesh, Service& service);

  // Settles the streams that have waited long enough, and looks after large messages under way.
  // Call it several times a second, and at the time that it returns.
  Seconds Tick(Seconds now);

  // In the order of Digraph::in.
  const std::vector<EdgeTraffic>& traffic() const { return traffic_; }
  uint64_t refused_streams() const { return refused_streams_; }

 private:
  struct Stream;
  using StreamPtr = std::shared_ptr<Stream>;

  void Accept();
  void WatchTransfer(const StreamPtr& stream, Seconds now);
  void Read(const StreamPtr& stream);
  void OnHello(const StreamPtr& stream, const v1::Hello& hello);
  grpc::Status CheckHello(const Stream& stream, const v1::Hello& hello) const;
  void Admit(const StreamPtr& stream);
  void OnEcho(const Stream& stream);
  void OnState(const StreamPtr& stream, bool parsed, size_t bytes);
  void Acknowledge(const StreamPtr& stream);
  void Refuse(const StreamPtr& stream, const grpc::Status& why);
  void End(const StreamPtr& stream, const grpc::Status& status);

  Mesh& mesh_;
  Service& service_;
  std::vector<EdgeTraffic> traffic_;
  std::vector<StreamPtr> admitted_;
  // Those that have yet to say hello, or whose id an admitted stream may still be using.
  std::list<StreamPtr> waiting_;
  uint64_t refused_streams_ = 0;
  v1::Frame frame_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_NET_INBOUND_EDGES_H_
