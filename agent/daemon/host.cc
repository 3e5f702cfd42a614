#include "agent/daemon/host.h"

#include <algorithm>
#include <chrono>
#include <utility>

#include "agent/base/clock.h"
#include "agent/daemon/log.h"
#include "agent/daemon/site_secrets.h"
#include "agent/protocol/solver.h"
#include "agent/result/agent_options.h"
#include "agent/spec/refusal.h"

namespace asysonata {

uint64_t IncarnationByClock() {
  const auto since_1970 = std::chrono::system_clock::now().time_since_epoch();
  return std::max<int64_t>(since_1970 / std::chrono::milliseconds(1), 1);
}

AgentOptions OptionsForDaemon(const Spec& spec, int self, const AgentFiles& files,
                              const Gatekeeper& gate) {
  AgentOptions options = MakeAgentOptions(spec, MixingFor(spec.solver, spec.graph), self);
  if (options.secrets) options.secrets = DrawSiteSecrets(spec, self, files.folder);
  options.incarnation = IncarnationByClock();
  if (spec.solver.absent_after != kNever) {
    options.fewest_sites = std::max(options.fewest_sites, gate.fewest_sites());
  }
  return options;
}

AgentOptions Host::Options() const { return OptionsForDaemon(spec, self, recorder.files(), gate); }

void Host::PublishStatus(bool to_disk) {
  status.seconds = MonotonicNow() - started_at;
  mailbox.PostStatus(status);
  if (to_disk) recorder.WriteStatus(status);
}

SpecReading Host::ReadSpecAgain() const {
  const absl::StatusOr<std::optional<ChosenAgent>> read = ChooseAgain(choice, spec);
  std::optional<ChosenAgent> next = read.value_or(std::nullopt);
  const absl::Status allowed = next ? gate.CheckNextSpec(next->spec, next->self) : read.status();
  if (!allowed.ok()) {
    const std::string refusal = Concat(allowed.message(), "; the spec stays as it was");
    Log(LogLevel::kError, refusal);
    return {.refusal = refusal};
  }
  if (!next) {
    Log(LogLevel::kInfo, "the spec no longer has this agent: stopping");
    return {.has_agent = false};
  }
  if (SpecToYaml(next->spec) != SpecToYaml(spec)) return {.next = std::move(next)};
  Log(LogLevel::kInfo, "the spec has not changed");
  return {};
}

void Host::TakeUp(ChosenAgent next) {
  spec = std::move(next.spec);
  self = next.self;
  status.job_digest = JobDigest(spec);
  recorder.WriteSpec(spec);
  gate.Renumber(self);
  for (const std::string& warning : spec.warnings) Log(LogLevel::kWarning, warning);
  Log(LogLevel::kInfo, Concat("took up the new spec, with ", spec.graph.size(), " agents"));
}

}  // namespace asysonata
