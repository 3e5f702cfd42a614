#ifndef ASYSONATA_AGENT_NET_EDGE_RECEIVER_H_
#define ASYSONATA_AGENT_NET_EDGE_RECEIVER_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>

#include "agent/net/edge_stream.h"
#include "agent/net/mesh.h"
#include "agent/net/traffic.h"

namespace asysonata {

// The receiving end of an edge: hands the agent the states of whatever stream it is given, and
// answers with receipts. It has no socket and no clock.
class EdgeReceiver : public StreamHandler {
 public:
  EdgeReceiver(Mesh& mesh, int peer);
  ~EdgeReceiver() override;

  // Accepts the hello that process `instance` has said on `stream`, and becomes its handler. It
  // ends any earlier stream.
  void Open(std::shared_ptr<EdgeStream> stream, uint64_t instance, Seconds now);

  // The process whose stream is open.
  std::optional<uint64_t> instance() const;

  // Asks that process for an echo, and calls `on_echo` if it comes. A stream must be open.
  void Probe(std::function<void()> on_echo);

  // A hello in the peer's name was refused. That is no fault of an edge that has a stream.
  void NoteRefusal(const absl::Status& why);

  // Looks after a large message that is under way. Call it several times a second.
  void Tick(Seconds now);

  void OnRead(ReadBytes bytes, Seconds now) override;
  void OnWritten(Seconds now) override;
  void OnClosed(const absl::Status& why, Seconds now) override;

  const EdgeTraffic& traffic() const { return traffic_; }

 private:
  struct Connection;

  void Reject(const absl::Status& why);
  void Acknowledge();

  Mesh& mesh_;
  std::unique_ptr<Connection> connection_;  // Null without a stream.
  EdgeTraffic traffic_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_NET_EDGE_RECEIVER_H_
