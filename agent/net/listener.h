#ifndef ASYSONATA_AGENT_NET_LISTENER_H_
#define ASYSONATA_AGENT_NET_LISTENER_H_

#include <grpcpp/completion_queue.h>

#include <optional>

#include "agent/keys/certificates.h"
#include "agent/net/admission.h"
#include "asysonata/v1/peer.grpc.pb.h"

namespace asysonata {

// Takes every call of Peer.Push or of Peer.Pull, and hands it to `admission` as a stream.
class Listener {
 public:
  using Service = v1::Peer::WithRawMethod_Pull<v1::Peer::WithRawMethod_Push<v1::Peer::Service>>;

  // `service` must belong to a server that has started, with `identity`. The other arguments must
  // outlive the listener, and the queue must not be polled after it.
  Listener(Service& service, Opening opening, const std::optional<TlsIdentity>& identity,
           grpc::ServerCompletionQueue& queue, Admission& admission);

 private:
  void Accept();

  Service& service_;
  const Opening opening_;
  const bool has_tls_;
  grpc::ServerCompletionQueue& queue_;
  Admission& admission_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_NET_LISTENER_H_
