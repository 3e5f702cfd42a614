#include "sim/simulation.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_cat.h"
#include "agent/base/status_macros.h"
#include "agent/base/vectors.h"
#include "agent/family/row_family.h"
#include "sim/baseline_simulation.h"
#include "sim/oracle.h"
#include "sim/trace.h"
#include "sim/virtual_network.h"

namespace asysonata {
namespace {

// A simulation must end even if its spec has no time-out.
constexpr Seconds kLongestSimulation = 3600;

std::vector<Vector> PointsOf(const VirtualNetwork& network, int agents) {
  std::vector<Vector> points;
  points.reserve(agents);
  for (int agent = 0; agent < agents; ++agent) points.push_back(network.agent(agent)->point());
  return points;
}

// Runs the started agents until `finished` or the deadline, and traces them on the way.
bool RunTraced(VirtualNetwork& network, const Spec& spec, Trace trace,
               const std::function<bool()>& finished) {
  const int agents = spec.graph.size();
  uint64_t iteration = 0;
  std::vector<uint64_t> steps(agents, 0);
  const auto record = [&] {
    trace.Record(iteration, network.events().now(), network.links().total_sent(),
                 PointsOf(network, agents));
  };
  network.on_advance = [&](int agent, const Actions& actions) {
    if (!actions.worked) return;
    const uint64_t taken = network.agent(agent)->progress().steps;
    iteration += taken - std::exchange(steps[agent], taken);
    if (trace.IsDue(iteration)) record();
  };
  const bool reached = network.events().RunUntil(spec.solver.timeout, finished);
  network.on_advance = nullptr;
  record();
  return reached;
}

// The mean of the signals, in the order of names that the agents will agree on.
absl::StatusOr<Vector> MeanSignal(const Spec& spec, const std::vector<Signal>& signals) {
  Schema agreed = SchemaOfSignal(0, {});
  for (int agent = 0; agent < std::ssize(signals); ++agent) {
    ASSIGN_OR_RETURN(agreed, MergeSchemas(agreed, SchemaOfSignal(agent, signals[agent].names),
                                          spec.graph.ids()));
  }
  std::vector<Vector> points;
  for (const Signal& signal : signals) {
    if (signal.names.empty()) continue;
    ASSIGN_OR_RETURN(const std::vector<int> positions, MatchSignalNames(agreed, signal.names));
    points.emplace_back();
    for (const int position : positions) points.back().push_back(signal.values[position]);
  }
  if (!points.empty()) return MeanPoint(points);
  return absl::InvalidArgumentError(absl::StrCat(
      spec.path.string(), ": no agent's file has a row, so there is nothing to track"));
}

absl::StatusOr<Result> SimulateTracking(const Spec& spec, const SimulationOptions& options) {
  const int agents = spec.graph.size();
  ASSIGN_OR_RETURN(Vector mean, MeanSignal(spec, options.signals));
  VirtualNetwork network(spec, {}, options.seed);
  network.StartAll();
  for (int agent = 0; agent < agents; ++agent) {
    if (options.signals[agent].names.empty()) continue;
    RETURN_IF_ERROR(network.SetSignal(agent, options.signals[agent]));
  }
  int settled = 0;  // The agents before this one were settled when last asked.
  const auto all_settled = [&] {
    while (settled < agents && network.agent(settled)->estimate().settled) ++settled;
    return settled == agents;
  };
  if (!RunTraced(network, spec, Trace(options.trace, agents, {}, std::move(mean)), all_settled)) {
    network.events().RunUntil(kNever, [&] { return network.AllDone(); });
  }
  return network.CombinedResult();
}

absl::StatusOr<Result> SimulateAgents(const Spec& spec, const SimulationOptions& options) {
  const int agents = spec.graph.size();
  const RowFamily* family = FamilyOf(spec.model.loss).AsRowFamily();
  const bool reports_merit = spec.task == Task::kFit && family != nullptr && !family->is_convex();
  Oracle oracle;
  if (options.trace || reports_merit) {
    ASSIGN_OR_RETURN(oracle, MakeOracle(spec, options, options.trace != nullptr));
  }
  ASSIGN_OR_RETURN(const Sites sites, options.load_sites(spec));
  VirtualNetwork network(spec, Borrow(sites), options.seed);
  network.StartAll();
  const auto all_done = [&] { return network.AllDone(); };
  RunTraced(network, spec, Trace(options.trace, agents, oracle.problems, oracle.answer), all_done);
  network.events().RunUntil(kNever, all_done);  // Those that timed out have yet to say so.
  Result result = network.CombinedResult();
  const std::vector<Vector> points = PointsOf(network, agents);
  if (reports_merit && std::ranges::none_of(points, &Vector::empty)) {
    const double merit = StationarityMerit(oracle.problems, points);
    if (std::isfinite(merit)) result.merit = merit;
  }
  return result;
}

}  // namespace

absl::StatusOr<Sites> LoadDataSites(const Spec& spec) {
  ASSIGN_OR_RETURN(auto all_data, LoadAllSiteData(spec));
  Sites sites;
  for (auto& data : all_data) sites.push_back(MakeDataSite(spec, std::move(data)));
  return sites;
}

absl::StatusOr<Result> Simulate(const Spec& spec, const SimulationOptions& options) {
  Spec bounded = spec;
  if (bounded.solver.timeout == kNever) bounded.solver.timeout = kLongestSimulation;
  if (spec.method != Method::kAsySonata) return SimulateBaseline(bounded, options);
  return spec.task == Task::kTrack ? SimulateTracking(bounded, options)
                                   : SimulateAgents(bounded, options);
}

}  // namespace asysonata
