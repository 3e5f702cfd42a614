#include "agent/base/status_macros.h"
#include "agent/base/text.h"
#include "agent/daemon/daemon.h"
#include "agent/daemon/network.h"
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

absl::StatusOr<ChosenAgent> ChooseIn(Spec spec, const AgentChoice& choice) {
  ASSIGN_OR_RETURN(const int self, FindAgent(spec, choice.id));
  AgentSpec& own = spec.agents[self];
  RETURN_IF_ERROR(Override("--listen", choice.listen, own.listen));
  RETURN_IF_ERROR(Override("--metrics", choice.metrics, own.metrics));
  RETURN_IF_ERROR(Override("--objective", choice.objective, own.objective));
  if (!choice.policy.empty()) own.policy = choice.policy;
  if (!choice.wait.empty()) {
    spec.solver.wait = ParseTimeLimit(choice.wait);
    if (!spec.solver.wait) {
      return Refusal("--wait must be a positive number of seconds up to 1e9, or none, not ",
                     Quoted(choice.wait));
    }
  }
  RETURN_IF_ERROR(CheckSecurity(spec));
  RETURN_IF_ERROR(CheckRunsOnNetwork(spec));
  RETURN_IF_ERROR(Located(spec.path, 0, CheckAddresses(spec, self)));
  return ChosenAgent{std::move(spec), self, choice};
}

}  // namespace

absl::StatusOr<ChosenAgent> ChooseAgent(const AgentChoice& choice) {
  ASSIGN_OR_RETURN(Spec spec, LoadSpec(choice.spec));
  return ChooseIn(std::move(spec), choice);
}

absl::StatusOr<std::optional<ChosenAgent>> ChooseAgain(const AgentChoice& choice,
                                                       const Spec& running) {
  ASSIGN_OR_RETURN(Spec spec, LoadSpec(choice.spec));
  if (!spec.graph.Find(choice.id)) {
    RETURN_IF_ERROR(CheckTakesUp(running, spec, choice.id));
    return std::nullopt;
  }
  ASSIGN_OR_RETURN(ChosenAgent chosen, ChooseIn(std::move(spec), choice));
  RETURN_IF_ERROR(CheckTakesUp(running, chosen.spec, choice.id));
  return chosen;
}

}  // namespace asysonata
