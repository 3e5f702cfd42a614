#ifndef ASYSONATA_AGENT_NET_DIALLER_H_
#define ASYSONATA_AGENT_NET_DIALLER_H_

#include <grpcpp/completion_queue.h>
#include <grpcpp/security/credentials.h>

#include <memory>
#include <optional>

#include "agent/keys/certificates.h"
#include "agent/net/edge_sender.h"
#include "agent/spec/spec.h"

namespace asysonata {

// Keeps `sender` supplied with a stream to `peer`: calls, and whenever the call ends, calls again
// after a back-off. Under TLS it speaks only to the holder of the peer's certificate.
class Dialler {
 public:
  // All but `identity` must outlive the dialler, and the queue must not be polled after it.
  Dialler(const AgentSpec& peer, int agents, const std::optional<TlsIdentity>& identity,
          grpc::CompletionQueue& queue, EdgeSender& sender);
  ~Dialler();

  // Calls, if it is time to. Returns when it must be called again.
  Seconds Tick(Seconds now);

 private:
  class Call;

  void OnEnded(const absl::Status& why);

  const AgentSpec& peer_;
  const bool has_tls_;
  const std::shared_ptr<grpc::ChannelCredentials> credentials_;
  grpc::CompletionQueue& queue_;
  EdgeSender& sender_;
  std::shared_ptr<Call> call_;
  Seconds dial_at_ = -kNever;
  const Seconds first_backoff_;
  Seconds backoff_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_NET_DIALLER_H_
