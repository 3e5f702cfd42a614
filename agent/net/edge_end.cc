#include "agent/net/edge_end.h"

#include <string>

#include "agent/net/hello.h"
#include "agent/spec/refusal.h"

namespace asysonata {

void EdgeEnd::NoteRefusal(const absl::Status& why) {
  if (instance()) return;
  traffic_.refused = true;
  traffic_.error = std::string(why.message());
}

void EdgeEnd::NoteConnected(const EdgeStream& stream) {
  ++traffic_.streams;
  traffic_.connected = true;
  traffic_.refused = false;
  traffic_.error.clear();
  traffic_.certificate = stream.Certificate();
}

void EdgeEnd::NoteClosed(const absl::Status& why, const char* lost) {
  const AgentSpec& peer = mesh_.spec.agents[traffic_.peer];
  const std::optional<Address>& proxy = mesh_.spec.agents[mesh_.self].proxy;
  const bool by_peer = IsRefusalOfHello(why.code());
  if (absl::IsAlreadyExists(why)) mesh_.twin_error = Concat(peer.id, " found that ", why.message());
  traffic_.refused = by_peer || absl::IsUnauthenticated(why);
  std::string route;
  if (traffic_.dials) route = " at " + peer.address.value_or(Address{}).ToString();
  if (traffic_.dials && proxy) route += " through the proxy " + proxy->ToString();
  traffic_.error = Concat(by_peer                                 ? "refused by "
                          : traffic_.connected || !traffic_.dials ? lost
                                                                  : "cannot reach ",
                          peer.id, route, ": ", why.message());
  // Peers start late and leave in the ordinary course of a job.
  const bool is_news = traffic_.connected && !mesh_.agent->verdict();
  mesh_.tell({traffic_.refused ? Notice::Level::kWarning
              : is_news        ? Notice::Level::kInfo
                               : Notice::Level::kDebug,
              traffic_.error});
  traffic_.connected = false;
}

void EndForNewSpec(EdgeStream& stream) {
  stream.SetHandler(nullptr);
  stream.End(absl::UnavailableError("it is setting up again"));
}

void EdgeEnd::EndReplaced(EdgeStream& stream) {
  stream.SetHandler(nullptr);
  stream.End(absl::AbortedError("a newer stream has replaced this one"));
}

}  // namespace asysonata
