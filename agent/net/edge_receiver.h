#ifndef ASYSONATA_AGENT_NET_EDGE_RECEIVER_H_
#define ASYSONATA_AGENT_NET_EDGE_RECEIVER_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>

#include "agent/net/edge_end.h"
#include "asysonata/v1/peer.pb.h"

namespace asysonata {

// The receiving end of an edge: hands the agent the states of whatever stream it is given, and
// answers with receipts. It has no socket and no clock.
class EdgeReceiver : public EdgeEnd {
 public:
  EdgeReceiver(Mesh& mesh, int peer);
  ~EdgeReceiver() override;

  void Call(std::shared_ptr<EdgeStream> stream, Seconds now) override;
  void Answer(std::shared_ptr<EdgeStream> stream, uint64_t instance, Seconds now) override;
  std::optional<uint64_t> instance() const override;
  void HangUp() override;
  void Probe(std::function<void()> on_echo, Seconds now) override;

  // Looks after a large message that is under way. Call it several times a second.
  void Tick(Seconds now);

  void OnRead(ReadBytes bytes, Seconds now) override;
  void OnWritten(Seconds now) override;
  void OnClosed(const absl::Status& why, Seconds now) override;

 private:
  struct Connection;

  void Begin(std::shared_ptr<EdgeStream> stream, Seconds now);
  void OnAnswer(const v1::Hello& hello);
  void Reject(const absl::Status& why);
  void Acknowledge();

  std::unique_ptr<Connection> connection_;  // Null without a stream.
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_NET_EDGE_RECEIVER_H_
