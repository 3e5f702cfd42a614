#include "launcher/graph_view.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "absl/strings/str_format.h"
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

// It follows ChooseFitMethod, for a small model.
Forecast ForecastOf(const Spec& spec, const Mixing& mixing) {
  if (spec.task == Task::kAverage) {
    return {mixing.diameter + DelaysOfAllReduces(mixing, 1), "mass counters and one all-reduce"};
  }
  if (!AllowsNewtonSteps(spec.solver)) {
    const double digits = std::max(-std::log10(spec.solver.tolerance), 1.0);
    return {digits * RoundsPerDigit(mixing) + DelaysOfAllReduces(mixing, 1),
            "gradient descent, if its step is the best and the columns are scaled alike"};
  }
  const RowFamily* family = FamilyOf(spec.model.loss).AsRowFamily();
  if (family != nullptr && family->traits().quadratic) {
    return {DelaysOfAllReduces(mixing, 2), "two all-reduces"};
  }
  if (family != nullptr && family->is_convex() && SuitsNewtonDescent(mixing)) {
    return {DelaysOfNewtonDescent(mixing), "the Newton descent on mass counters"};
  }
  return {DelaysOfNewtonSteps(mixing), "Newton steps on all-reduces"};
}

void AddForecasts(const Spec& spec, const Mixing& mixing, const Mixing& exponential,
                  std::vector<std::string>& lines) {
  const Forecast own = ForecastOf(spec, mixing);
  lines.push_back(absl::StrFormat("time: about %.0f link delays, by %s", own.delays, own.method));
  if (spec.task == Task::kFit && AllowsNewtonSteps(spec.solver)) {
    lines.push_back(absl::StrFormat(
        "  A large or awkward model takes tens of all-reduces, at about %.0f link delays each.",
        mixing.round_trip));
  }
  const auto advise = [&](const char* topology, const Mixing& other) {
    const double delays = ForecastOf(spec, other).delays;
    if (delays > kWorthwhileShare * own.delays) return;
    lines.push_back(absl::StrFormat("  With `topology: %s` the job takes about %.0f link delays.",
                                    topology, delays));
  };
  advise("exponential", exponential);
  if (exponential.diameter > 1 && spec.graph.size() <= kMostAgentsForComplete) {
    advise("complete", AnalyseMixing(Digraph(spec.graph.ids(), CompleteEdges(spec.graph.size()))));
  }
}

}  // namespace

GraphReport ReportOnGraph(const Spec& spec) {
  const Digraph& graph = spec.graph;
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
  if (spec.task != Task::kTrack && spec.method == Method::kAsySonata && graph.size() > 1) {
    AddForecasts(spec, mixing, exponential, report.lines);
  }
  if (RoundsPerDigit(mixing) > kSlowRatio * RoundsPerDigit(exponential)) {
    report.warning = absl::StrFormat(
        "this graph mixes slowly; with `topology: exponential` a digit takes about %.0f rounds",
        RoundsPerDigit(exponential));
  }
  return report;
}

}  // namespace asysonata
