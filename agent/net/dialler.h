#ifndef ASYSONATA_AGENT_NET_DIALLER_H_
#define ASYSONATA_AGENT_NET_DIALLER_H_

#include <grpcpp/completion_queue.h>
#include <grpcpp/security/credentials.h>

#include <memory>
#include <optional>

#include "agent/keys/certificates.h"
#include "agent/net/channels.h"
#include "agent/net/edge_end.h"
#include "agent/spec/spec.h"

namespace asysonata {

// Keeps `end` supplied with a stream to its peer: calls, and whenever the call ends, calls again
// after a back-off. Under TLS it speaks only to the holder of the peer's certificate.
class Dialler {
 public:
  // All but `identity` must outlive the dialler.
  Dialler(const Mesh& mesh, Opening opening, const std::optional<TlsIdentity>& identity,
          grpc::CompletionQueue& queue, EdgeEnd& end);
  ~Dialler();

  // Calls, if it is time to. Returns when it must be called again.
  Seconds Tick(Seconds now);

 private:
  class Call;

  void OnEnded(const absl::Status& why);

  const AgentSpec& peer_;
  const Opening opening_;
  const Route route_;
  const bool has_tls_;
  const std::shared_ptr<grpc::ChannelCredentials> credentials_;
  grpc::CompletionQueue& queue_;
  EdgeEnd& end_;
  std::shared_ptr<Call> call_;
  Seconds dial_at_ = -kNever;
  const Seconds first_backoff_;
  Seconds backoff_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_NET_DIALLER_H_
