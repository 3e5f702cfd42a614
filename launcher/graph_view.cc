#include "launcher/graph_view.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "absl/strings/str_format.h"
#include "agent/base/limits.h"
#include "agent/family/row_family.h"
#include "agent/graph/link_delays.h"
#include "agent/spec/refusal.h"
#include "agent/spec/topology.h"

namespace asysonata {
namespace {

// A graph is called slow if it mixes this many times more slowly than the exponential one.
constexpr double kSlowRatio = 4;
// Another graph is named if it leaves at most this share of the delays.
constexpr double kWorthwhileShare = 0.8;
// Past this, a complete graph has too many connections to be good advice.
constexpr int kMostAgentsForComplete = 32;
// L-BFGS takes from 15 to some hundreds.
constexpr double kUsualSecantSums = 40;

double RoundsPerDigit(const Mixing& mixing) {
  return std::max(1.0,
                  -std::log(10) / std::log(std::clamp(mixing.descent_factor, 1e-9, 1 - 1e-12)));
}

std::string DegreeRange(const Digraph& graph,
                        const std::vector<Link>& (Digraph::*side)(int) const) {
  std::set<size_t> degrees;
  for (int agent = 0; agent < graph.size(); ++agent) degrees.insert((graph.*side)(agent).size());
  return degrees.size() == 1 ? Concat(*degrees.begin())
                             : Concat(*degrees.begin(), " to ", *degrees.rbegin());
}

struct Forecast {
  double delays = 0;
  const char* method = "";
};

// It follows ChooseFitMethod.
Forecast ForecastOf(const Spec& spec, int64_t parameters, const Mixing& mixing) {
  if (spec.task == Task::kAverage) {
    return {mixing.diameter + DelaysOfAllReduces(mixing, 1), "mass counters and one all-reduce"};
  }
  if (!AllowsNewtonSteps(spec.solver)) {
    const double digits = std::max(-std::log10(spec.solver.tolerance), 1.0);
    return {digits * RoundsPerDigit(mixing) + DelaysOfAllReduces(mixing, 1),
            "descent on gradients at its very best; it often takes ten times as many"};
  }
  const RowFamily* family = FamilyOf(spec.model.loss).AsRowFamily();
  const bool wide = parameters > (spec.model.l2 > 0 ? kMaxDenseWithRidge : kMaxDenseParameters);
  if (wide || (family != nullptr && !family->is_convex())) {
    return {DelaysOfAllReduces(mixing, kUsualSecantSums), "L-BFGS steps on all-reduces"};
  }
  if (family != nullptr && family->traits().quadratic) {
    return {DelaysOfAllReduces(mixing, 2), "two all-reduces"};
  }
  if (family != nullptr && parameters <= kMaxSmallParameters && SuitsNewtonDescent(mixing)) {
    return {DelaysOfNewtonDescent(mixing), "the Newton descent on mass counters"};
  }
  return {DelaysOfNewtonSteps(mixing), "Newton steps on all-reduces"};
}

}  // namespace

std::vector<std::string> ForecastLines(const Spec& spec, int64_t parameters) {
  const int agents = spec.graph.size();
  if (spec.task == Task::kTrack || spec.method != Method::kAsySonata || agents == 1) return {};
  const auto analyse = AllowsNewtonSteps(spec.solver) ? AnalyseAveraging : AnalyseMixing;
  const Mixing mixing = analyse(spec.graph);
  const Forecast own = ForecastOf(spec, parameters, mixing);
  std::vector<std::string> lines = {
      absl::StrFormat("time: about %.0f link delays, by %s", own.delays, own.method)};
  if (spec.task == Task::kFit && AllowsNewtonSteps(spec.solver)) {
    lines.push_back(absl::StrFormat(
        "  Awkward data can take many more all-reduces, at about %.0f link delays each.",
        mixing.round_trip));
  }
  const auto advise = [&](const char* topology, std::vector<Edge> edges) {
    const Mixing other = analyse(Digraph(spec.graph.ids(), std::move(edges)));
    const double delays = ForecastOf(spec, parameters, other).delays;
    if (delays > kWorthwhileShare * own.delays) return;
    lines.push_back(absl::StrFormat("  With `topology: %s` the job takes about %.0f link delays.",
                                    topology, delays));
  };
  // Of up to three agents, the exponential graph is the complete one.
  if (agents > 3) advise("exponential", ExponentialEdges(agents));
  if (agents <= kMostAgentsForComplete) advise("complete", CompleteEdges(agents));
  return lines;
}

GraphReport ReportOnGraph(const Digraph& graph) {
  const Mixing mixing = AnalyseMixing(graph);
  const Mixing exponential = AnalyseMixing(Digraph(graph.ids(), ExponentialEdges(graph.size())));
  GraphReport report;
  report.lines.push_back(Concat("graph: ", graph.size(), " agents, ", graph.edges().size(),
                                " edges, strongly connected; in-degree ",
                                DegreeRange(graph, &Digraph::in), ", out-degree ",
                                DegreeRange(graph, &Digraph::out), ", diameter ", mixing.diameter));
  report.lines.push_back(absl::StrFormat(
      "mixing: a round shrinks the error by a factor of %.4g, so a digit takes about %.0f rounds",
      mixing.descent_factor, RoundsPerDigit(mixing)));
  if (RoundsPerDigit(mixing) > kSlowRatio * RoundsPerDigit(exponential)) {
    report.warning = absl::StrFormat(
        "this graph mixes slowly; with `topology: exponential` a digit takes about %.0f rounds",
        RoundsPerDigit(exponential));
  }
  return report;
}

}  // namespace asysonata
