#include "agent/core/status_macros.h"
#include "agent/core/text.h"
#include "agent/daemon/daemon.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

absl::Status Override(const char* flag, const std::string& text, std::optional<Address>& address) {
  if (text.empty()) return absl::OkStatus();
  const absl::StatusOr<Address> parsed = Address::Parse(text);
  if (!parsed.ok()) return Refusal(flag, ": ", parsed.status().message());
  address = *parsed;
  return absl::OkStatus();
}

absl::Status CheckAddresses(const Spec& spec, int self) {
  const auto lacking = [&](int agent) {
    return Refusal("agent ", Quoted(spec.graph.id(agent)), " has no address; agents that are ",
                   "started by hand each need one, which only `asysonata run` can choose for them");
  };
  const AgentSpec& own = spec.agents[self];
  if (!own.address && !own.listen && spec.agents.size() > 1) return lacking(self);
  for (const Link& link : spec.graph.out(self)) {
    if (!spec.agents[link.peer].address) return lacking(link.peer);
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<ChosenAgent> ChooseAgent(const AgentChoice& choice) {
  ASSIGN_OR_RETURN(Spec spec, LoadSpec(choice.spec));
  const std::optional<int> self = spec.graph.Find(choice.id);
  if (!self) {
    return Located(spec.path, 0,
                   Refusal("there is no agent ", Quoted(choice.id), "; the nearest is ",
                           Quoted(NearestWord(choice.id, spec.graph.ids()))));
  }
  AgentSpec& own = spec.agents[*self];
  RETURN_IF_ERROR(Override("--listen", choice.listen, own.listen));
  RETURN_IF_ERROR(Override("--metrics", choice.metrics, own.metrics));
  RETURN_IF_ERROR(Override("--objective", choice.objective, own.objective));
  RETURN_IF_ERROR(CheckSecurity(spec));
  RETURN_IF_ERROR(CheckRunsOnNetwork(spec));
  RETURN_IF_ERROR(Located(spec.path, 0, CheckAddresses(spec, *self)));
  return ChosenAgent{std::move(spec), *self};
}

}  // namespace asysonata
