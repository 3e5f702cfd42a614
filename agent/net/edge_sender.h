#ifndef ASYSONATA_AGENT_NET_EDGE_SENDER_H_
#define ASYSONATA_AGENT_NET_EDGE_SENDER_H_

#include <deque>
#include <map>
#include <memory>

#include "agent/graph/fault_model.h"
#include "agent/net/edge_end.h"

namespace asysonata {

// The sending end of an edge: writes the newest state, through the spec's `faults`, to whatever
// stream it is given, as fast as the receipts allow. It has no socket and no clock.
class EdgeSender : public EdgeEnd {
 public:
  EdgeSender(Mesh& mesh, int peer);
  ~EdgeSender() override;

  void Call(std::shared_ptr<EdgeStream> stream, Seconds now) override;
  void Answer(std::shared_ptr<EdgeStream> stream, uint64_t instance, Seconds now) override;
  std::optional<uint64_t> instance() const override;
  void HangUp() override;
  void Probe(std::function<void()> on_echo, Seconds now) override;

  // Replaces whatever is still waiting to be written.
  void Send(std::shared_ptr<const Message> message, Seconds now);

  // Releases delayed messages. Returns when it must be called again.
  Seconds Tick(Seconds now);

  void OnRead(ReadBytes bytes, Seconds now) override;
  void OnWritten(Seconds now) override { WriteNext(now); }
  void OnClosed(const absl::Status& why, Seconds now) override;

 private:
  struct Connection;

  void OnAccepted(Seconds now);
  void Enqueue(std::shared_ptr<const Message> message, Seconds now);
  void WriteNext(Seconds now);

  FaultModel faults_;
  std::unique_ptr<Connection> connection_;  // Null without a stream.
  std::shared_ptr<const Message> newest_;
  std::multimap<Seconds, std::shared_ptr<const Message>> delayed_;
  std::deque<std::shared_ptr<const Message>> ready_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_NET_EDGE_SENDER_H_
