#ifndef ASYSONATA_AGENT_NET_EARLY_CALLS_H_
#define ASYSONATA_AGENT_NET_EARLY_CALLS_H_

#include <future>
#include <optional>
#include <thread>

#include "agent/keys/certificates.h"
#include "agent/net/mesh.h"

namespace asysonata {

// A site that listens takes calls while it reads its data, and so a neighbour with a verdict knows
// to wait for it. For a site with `inbound: false`, this dials the in-edges meanwhile, on a thread
// of its own, and says nothing but hello. It hangs up when it is destroyed.
class EarlyCalls {
 public:
  // The mesh's spec must outlive it.
  EarlyCalls(const Mesh& mesh, std::optional<TlsIdentity> identity);
  ~EarlyCalls();

 private:
  void Run();

  Mesh mesh_;  // It has no agent.
  const std::optional<TlsIdentity> identity_;
  std::promise<void> stop_;
  std::future<void> stopped_ = stop_.get_future();
  std::thread thread_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_NET_EARLY_CALLS_H_
