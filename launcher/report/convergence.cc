#include "launcher/report/convergence.h"

#include <algorithm>
#include <cmath>

namespace asysonata {
namespace {

// A double cannot tell a smaller relative error from none, and the axis has no place for zero.
constexpr double kLeastPlottedError = 1e-16;

void AddCurve(const AgentRecord& agent, const std::optional<Seconds>& start, LogPlot& plot) {
  const size_t index = plot.series.size();
  PlotSeries& series = plot.series.emplace_back(PlotSeries{agent.id});
  for (size_t k = 0; k < agent.history.size(); ++k) {
    const HistoryPoint& point = agent.history[k];
    const double x = start ? point.unix_seconds - *start : point.seconds;
    const bool restarted = k > 0 && point.incarnation != agent.history[k - 1].incarnation;
    if (restarted && start) {
      // Running time stands still while an agent is down, so the rest of the gap is the outage.
      const double from = series.points.back().x;
      const double to = x - (point.seconds - agent.history[k - 1].seconds);
      plot.bands.push_back({index, from, std::max(from, to), agent.id + " down"});
    }
    series.points.push_back(
        {x, std::max(point.residual, kLeastPlottedError), restarted, restarted});
  }
}

}  // namespace

std::optional<Seconds> StartOfRun(const RunRecord& run) {
  std::optional<Seconds> start;
  for (const AgentRecord& agent : run.agents) {
    for (const HistoryPoint& point : agent.history) {
      const Seconds started = point.unix_seconds - point.seconds;
      if (point.unix_seconds <= 0 || !std::isfinite(started)) return std::nullopt;
      start = std::min(start.value_or(started), started);
    }
  }
  return start;
}

LogPlot ConvergencePlot(const RunRecord& run) {
  const std::optional<Seconds> start = StartOfRun(run);
  LogPlot plot{
      .x_label = start ? "seconds since the first agent started" : "seconds that the agent has run",
      .y_label = "estimated relative error"};
  std::vector<size_t> lost;  // The series of agents that ended without a result.
  double end = 0;
  for (const AgentRecord& agent : run.agents) {
    if (agent.elsewhere) continue;
    AddCurve(agent, start, plot);
    if (agent.history.empty()) continue;
    end = std::max(end, plot.series.back().points.back().x);
    if (start && !agent.running && !agent.result) lost.push_back(plot.series.size() - 1);
  }
  for (const size_t index : lost) {
    const PlotSeries& series = plot.series[index];
    const double from = series.points.back().x;
    if (from < end) plot.bands.push_back({index, from, end, series.name + " down"});
  }
  return plot;
}

}  // namespace asysonata
