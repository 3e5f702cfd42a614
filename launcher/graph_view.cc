#include "launcher/graph_view.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "absl/strings/str_format.h"
#include "agent/graph/link_delays.h"
#include "agent/model/model_traits.h"
#include "agent/solvers/fit_method.h"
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

constexpr int kUsualSumsWithShape = 20;

struct Forecast {
  double delays = 0;
  const char* method = "";
};

// An external objective is taken to give its Hessian.
ProblemTraits TraitsOfJob(const Spec& spec, const ParameterLayout& layout) {
  if (HasOwnObjective(spec)) return {.curvature = Curvature::kHessian};
  return TraitsOfModel(spec.model, layout, {}, /*all_current=*/true);
}

// At the default settings.
Forecast ForecastOf(const Spec& spec, const ParameterLayout& layout, const Mixing& mixing) {
  const bool secure = spec.privacy.secure_sums;
  if (spec.task == Task::kAverage) {
    if (secure) return {DelaysOfAllReduces(mixing, 0) + mixing.diameter, "one masked all-reduce"};
    return {mixing.diameter + DelaysOfAllReduces(mixing, 1), "mass counters and one all-reduce"};
  }
  if (spec.task == Task::kDescribe) return {DelaysOfAllReduces(mixing, 2), "two all-reduces"};
  const ProblemTraits traits = TraitsOfJob(spec, layout);
  if (traits.has_shape)
    return {DelaysOfAllReduces(mixing, kUsualSumsWithShape),
            "Newton steps on all-reduces, in turn with theta's"};
  if (traits.lasso > 0)
    return {DelaysOfNewtonSteps(mixing), "proximal Newton steps on all-reduces"};
  if (!HasTrueHessian(traits)) {
    return {DelaysOfAllReduces(mixing, kUsualSecantSums), "L-BFGS steps on all-reduces"};
  }
  const FitMethod method = ChooseFitMethod(traits, SolverOptions(), mixing, /*all_current=*/true);
  if (secure) {
    // Nobody has to ask for the first.
    const double delays =
        method.sums_hessian_once ? DelaysOfAllReduces(mixing, 2) : DelaysOfNewtonSteps(mixing);
    return {delays + mixing.diameter, "Newton steps on masked all-reduces"};
  }
  if (method.sums_hessian_once) return {DelaysOfAllReduces(mixing, 2), "two all-reduces"};
  if (method.descends_on_models) {
    return {DelaysOfNewtonDescent(mixing), "the Newton descent on mass counters"};
  }
  return {DelaysOfNewtonSteps(mixing), "Newton steps on all-reduces"};
}

}  // namespace

GraphView::GraphView(const Digraph& graph)
    : graph_(graph),
      mixing_(AnalyseMixing(graph)),
      exponential_(AnalyseMixing(Digraph(graph.ids(), ExponentialEdges(graph.size())))) {}

std::vector<std::string> GraphView::ForecastLines(const Spec& spec,
                                                  const ParameterLayout& layout) const {
  const int agents = graph_.size();
  if (IsService(spec.task) || spec.method != Method::kAsySonata || agents == 1) return {};
  const Forecast own = ForecastOf(spec, layout, mixing_);
  const bool fit = spec.task == Task::kFit;
  // Its time depends on the step and the data far more than on the graph.
  if (fit && !AllowsNewtonSteps(spec.solver)) {
    return {"time: not predicted for descent on gradients, which may take thousands of link delays",
            absl::StrFormat("  Without `step` and `precondition` the job takes about %.0f.",
                            own.delays)};
  }
  std::vector<std::string> lines = {
      absl::StrFormat("time: about %.0f link delays, by %s", own.delays, own.method)};
  if (fit && layout.features == 0) {
    lines.emplace_back("  The model's size is not known here, so a small one is assumed.");
  }
  if (fit) {
    lines.push_back(absl::StrFormat(
        "  Awkward data can take many more all-reduces, at about %.0f link delays each.",
        mixing_.round_trip));
  }
  // Two agents that both listen nowhere can have no edge.
  if (std::ranges::count(spec.agents, false, &AgentSpec::inbound) > 1) return lines;
  const auto advise = [&](const char* topology, const Mixing& other) {
    const double delays = ForecastOf(spec, layout, other).delays;
    if (delays > kWorthwhileShare * own.delays) return;
    lines.push_back(absl::StrFormat("  With `topology: %s` the job takes about %.0f link delays.",
                                    topology, delays));
  };
  // Of up to three agents, the exponential graph is the complete one.
  if (agents > 3) advise("exponential", exponential_);
  if (agents <= kMostAgentsForComplete) {
    advise("complete", AnalyseMixing(Digraph(graph_.ids(), CompleteEdges(agents))));
  }
  return lines;
}

std::vector<std::string> GraphView::ShapeLines() const {
  return {
      Concat("graph: ", graph_.size(), " agents, ", graph_.edges().size(),
             " edges, strongly connected; in-degree ", DegreeRange(graph_, &Digraph::in),
             ", out-degree ", DegreeRange(graph_, &Digraph::out), ", diameter ", mixing_.diameter),
      absl::StrFormat("mixing: a round shrinks the error by a factor of %.4g, so a digit takes "
                      "about %.0f rounds",
                      mixing_.descent_factor, RoundsPerDigit(mixing_))};
}

std::string GraphView::Warning() const {
  if (RoundsPerDigit(mixing_) <= kSlowRatio * RoundsPerDigit(exponential_)) return "";
  return absl::StrFormat(
      "this graph mixes slowly; with `topology: exponential` a digit takes about %.0f rounds",
      RoundsPerDigit(exponential_));
}

}  // namespace asysonata
