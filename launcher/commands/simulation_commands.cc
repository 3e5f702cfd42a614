#include "launcher/commands/simulation_commands.h"

#include <cerrno>
#include <fstream>
#include <iostream>
#include <numeric>

#include "absl/strings/str_format.h"
#include "agent/base/files.h"
#include "agent/base/status_macros.h"
#include "agent/data/signal_file.h"
#include "agent/net/objective_client.h"
#include "launcher/console.h"
#include "launcher/job_output.h"
#include "launcher/policy_check.h"
#include "launcher/shared_files.h"
#include "launcher/system/files.h"
#include "sim/curve_files.h"
#include "sim/experiments.h"
#include "sim/simulation.h"

namespace asysonata {
namespace {

absl::StatusOr<std::vector<Signal>> ReadSignals(const Spec& spec) {
  std::vector<Signal> signals;
  for (int agent = 0; agent < spec.graph.size(); ++agent) {
    ASSIGN_OR_RETURN(const std::optional<SignalReading> found, SignalFile(spec, agent).Poll());
    const SignalReading reading = found.value_or(SignalReading());
    if (!reading.complaint.empty()) Warn(reading.complaint);
    signals.push_back(reading.signal.value_or(Signal()));
  }
  return signals;
}

// The sites of `loss: external` call the real services, in no virtual time.
absl::StatusOr<SiteLoader> LoaderOfServices(const Spec& spec) {
  RETURN_IF_ERROR(CheckSecurity(spec));
  std::vector<std::shared_ptr<Objective>> services;
  for (int agent = 0; agent < spec.graph.size(); ++agent) {
    if (spec.agents[agent].relay) {
      services.emplace_back();
      continue;
    }
    ASSIGN_OR_RETURN(const Address address, ObjectiveAddress(spec, agent));
    ASSIGN_OR_RETURN(services.emplace_back(),
                     ConnectToObjective(address, spec.model.objective_timeout, {}));
  }
  return [services](const Spec&) -> absl::StatusOr<Sites> {
    Sites sites;
    for (const auto& service : services) {
      sites.push_back(MakeObjectiveSite(static_cast<int>(sites.size()), service.get()));
    }
    return sites;
  };
}

// The sites of `task: describe` withhold what their policies say.
absl::StatusOr<Sites> LoadDescribedSites(const Spec& spec) {
  ASSIGN_OR_RETURN(auto all_data, LoadAllSiteData(spec));
  Sites sites;
  for (auto& data : all_data) {
    SiteGuard(spec, static_cast<int>(sites.size())).Withhold(*data);
    sites.push_back(MakeDataSite(spec, std::move(data)));
  }
  return sites;
}

// The refusals with which real agents would end the job.
absl::StatusOr<std::vector<std::string>> ApplyPolicies(const Spec& spec,
                                                       const std::vector<Signal>& signals) {
  std::vector<int> agents(spec.agents.size());
  std::iota(agents.begin(), agents.end(), 0);
  PolicyCheck policies(spec, agents);
  for (int agent = 0; agent < std::ssize(signals); ++agent) {
    policies.AddSignal(agent, signals[agent].names);
  }
  const bool has_rows = spec.task != Task::kTrack && !HasOwnObjective(spec);
  if (policies.empty() || !has_rows || !policies.Refusals().empty()) return policies.Refusals();
  ASSIGN_OR_RETURN(const auto sites, LoadAllSiteData(spec));
  absl::StatusOr<Schema> merged = Schema();
  for (const int agent : agents) {
    policies.AddRows(agent, *sites[agent]);
    if (merged.ok()) merged = MergeSchemas(*merged, sites[agent]->schema(), spec.graph.ids());
  }
  // Sites that disagree end the job by themselves.
  if (merged.ok()) policies.AddAgreed(*merged);
  return policies.Refusals();
}

absl::StatusOr<Result> RunSimulation(const SimulateOptions& given) {
  ASSIGN_OR_RETURN(const Spec spec, LoadSpec(given.spec));
  if (spec.task == Task::kServe) {
    return absl::InvalidArgumentError(
        spec.path.string() +
        ": `task: serve` has no job of its own to simulate; "
        "`asysonata up` starts its sites, and `submit` gives them one");
  }
  if (spec.task == Task::kFollow) {
    return absl::InvalidArgumentError(
        spec.path.string() +
        ": `task: follow` never ends, and the simulator's files never change; `task: fit` gives "
        "the model of the rows as they are, and `asysonata run` follows them");
  }
  WarnOfSharedFiles(spec);
  SimulationOptions options{.seed = given.seed, .sonata_with_phi = given.phi};
  if (spec.task == Task::kTrack) {
    ASSIGN_OR_RETURN(options.signals, ReadSignals(spec));
  }
  ASSIGN_OR_RETURN(const std::vector<std::string> refusals, ApplyPolicies(spec, options.signals));
  if (!refusals.empty()) {
    return Result{.name = spec.name,
                  .task = spec.task,
                  .bad_input = true,
                  .message = refusals[0],
                  .stale = spec.task == Task::kTrack};
  }
  if (HasOwnObjective(spec)) {
    ASSIGN_OR_RETURN(options.load_sites, LoaderOfServices(spec));
  }
  if (spec.task == Task::kDescribe) options.load_sites = LoadDescribedSites;
  if (given.trace.empty()) return Simulate(spec, options);
  if (spec.task == Task::kDescribe)
    return absl::InvalidArgumentError(
        "--trace follows a model or a mean, and `task: describe` has neither");
  std::ofstream trace(given.trace);
  if (!trace) return FileError("write", given.trace, errno);
  options.trace = &trace;
  absl::StatusOr<Result> result = Simulate(spec, options);
  if (!trace.flush()) return FileError("write", given.trace, errno);
  return result;
}

// A bar on a terminal, and otherwise a line for each quarter.
void ShowShare(double share, int& shown_percent) {
  constexpr int kWidth = 40;
  const int step = IsLiveTerminal() ? 1 : 25;
  const int percent = static_cast<int>(100 * share) / step * step;
  if (std::exchange(shown_percent, percent) == percent) return;
  const std::string bar =
      absl::StrFormat("[%-*s] %3d %%", kWidth, std::string(percent * kWidth / 100, '#'), percent);
  IsLiveTerminal() ? DrawLiveLines({bar}) : Say(bar);
}

absl::Status Reproduce(const ReproduceOptions& given) {
  const Experiment experiment = given.experiment == "least-squares" ? Experiment::kLeastSquares
                                : given.experiment == "logistic"    ? Experiment::kLogistic
                                                                    : Experiment::kRobust;
  RETURN_IF_ERROR(MakeFolders(given.out));
  int shown_percent = -1;
  ASSIGN_OR_RETURN(const Curves curves,
                   RunExperiment({experiment, given.trials, given.seed, given.data, given.phi},
                                 [&](double share) { ShowShare(share, shown_percent); }));
  RETURN_IF_ERROR(WriteFileAtomically(given.out / "curves.csv", CurvesToCsv(curves)));
  RETURN_IF_ERROR(WriteFileAtomically(given.out / "curves.svg", CurvesToSvg(curves)));
  Say("Wrote curves.csv and curves.svg to " + given.out.string() + ".");
  std::cout << curves.measure << " after " << curves.iterations.back() << " iterations:\n";
  for (const Curve& curve : curves.curves) {
    std::cout << absl::StrFormat("  %-24s %.2e\n", curve.name, curve.values.back());
  }
  return absl::OkStatus();
}

}  // namespace

int SimulateCommand(const SimulateOptions& options) {
  const absl::StatusOr<Result> result = RunSimulation(options);
  if (!result.ok()) return PrintRefusal(result.status(), options.json, kExitBadInput);
  if (ExitStatus(*result) != 0 && !HasAnswer(result->outcome)) Complain(result->message);
  PrintResult(*result, options.json);
  return ExitStatus(*result);
}

int ReproduceCommand(const ReproduceOptions& options) {
  const absl::Status status = Reproduce(options);
  return status.ok() ? 0 : Refuse(status);
}

}  // namespace asysonata
