#include "launcher/report/timeline_figure.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "agent/base/name_list.h"
#include "sim/log_plot.h"
#include "sim/markup.h"

namespace asysonata {
namespace {

constexpr int kTimelineWidth = 1120;
constexpr double kPanelHeight = 190;
// Around the axes of a panel.
constexpr double kPanelLeft = 72;
constexpr double kPanelRight = 18;
constexpr double kPanelTop = 28;
constexpr double kPanelBottom = 28;
// Of the small font, on the generous side.
constexpr double kOutageLetterWidth = 6.5;
// So that rounding noise in a steady value is drawn flat.
constexpr double kLeastRelativeRange = 1e-4;

struct TimeUnit {
  Seconds length;
  const char* name;
};

TimeUnit UnitFor(Seconds span) {
  for (const TimeUnit& unit : {TimeUnit{86400, "days"}, {3600, "hours"}, {60, "minutes"}}) {
    if (span > 3 * unit.length) return unit;
  }
  return {1, "seconds"};
}

// The last point of a running agent holds until now, and any other agent's is its end.
Seconds EndOfTimeline(const AgentRecord& agent, const RunRecord& run) {
  const Seconds last = agent.timeline.points().back().unix_seconds;
  return agent.running ? std::max(last, run.written_at.value_or(last)) : last;
}

// Until when point `k` is known to have held.
Seconds EndOfPoint(const std::vector<TimelinePoint>& points, size_t k, Seconds end) {
  if (k + 1 == points.size()) return end;
  return points[points[k + 1].started ? k : k + 1].unix_seconds;
}

double AgentSecondsHeard(const AgentRecord& agent, const RunRecord& run) {
  const std::vector<TimelinePoint>& points = agent.timeline.points();
  double heard = 0;
  for (size_t k = 0; k < points.size(); ++k) {
    const auto others =
        std::max<ptrdiff_t>(1, std::ssize(run.agents) - std::ssize(points[k].missing));
    const Seconds held = EndOfPoint(points, k, EndOfTimeline(agent, run)) - points[k].unix_seconds;
    heard += held * static_cast<double>(others);
  }
  return heard;
}

class TimelinePanel {
 public:
  TimelinePanel(const TimelinePlot& plot, size_t value, double width, pugi::xml_node group)
      : plot_(plot),
        points_(plot.witness->timeline.points()),
        value_(value),
        right_(width - kPanelRight),
        group_(group) {
    for (const TimelinePoint& point : points_) {
      low_ = std::min(low_, point.values[value].value_or(low_));
      high_ = std::max(high_, point.values[value].value_or(high_));
    }
    if (low_ > high_) low_ = high_ = 0;
    double margin = std::max((high_ - low_) / 8, kLeastRelativeRange * std::abs(high_));
    if (!std::isnormal(margin)) margin = 1;
    low_ -= margin;
    high_ += margin;
  }

  void Draw() {
    SetAttributes(AddLabel(group_, kPanelLeft, kPanelTop - 8, "start",
                           plot_.witness->timeline.names()[value_]),
                  {{"font-weight", "bold"}});
    if (!std::isfinite(high_ - low_) || !std::isfinite(plot_.end - plot_.start)) return;
    DrawGrid();
    for (const OutageSpan& outage : plot_.outages) DrawOutage(outage);
    DrawSteps();
  }

 private:
  static constexpr double kFloor = kPanelHeight - kPanelBottom;

  double X(Seconds time) const {
    return std::lerp(kPanelLeft, right_, (time - plot_.start) / (plot_.end - plot_.start));
  }
  double Y(double value) const {
    return std::lerp(kFloor, kPanelTop, (value - low_) / (high_ - low_));
  }

  void Rule(const std::string& points, const char* colour) {
    AddElement(group_, "polyline", {{"points", points}, {"fill", "none"}, {"stroke", colour}});
  }

  void DrawGrid() {
    const double step = TickSpacing(high_ - low_);
    for (double tick = std::ceil(low_ / step); tick * step <= high_; ++tick) {
      const double y = Y(tick * step);
      Rule(SvgPoint(kPanelLeft, y) + SvgPoint(right_, y), "#dde1e5");
      AddLabel(group_, kPanelLeft - 6, y + 4, "end", absl::StrFormat("%.6g", tick * step + 0.0));
    }
    const Seconds unit = UnitFor(plot_.end - plot_.start).length;
    const double span = (plot_.end - plot_.start) / unit;
    const double spacing = TickSpacing(span);
    for (int tick = 0; tick * spacing <= span; ++tick) {
      const double x = X(plot_.start + tick * spacing * unit);
      Rule(SvgPoint(x, kFloor) + SvgPoint(x, kFloor + 4), "#555555");
      AddLabel(group_, x, kFloor + 18, "middle", absl::StrFormat("%g", tick * spacing));
    }
    Rule(SvgPoint(kPanelLeft, kFloor) + SvgPoint(right_, kFloor), "#555555");
  }

  void DrawOutage(const OutageSpan& outage) {
    const double left = X(outage.from);
    const double width = std::max(1.0, X(outage.to) - left);
    const pugi::xml_node band = AddElement(group_, "rect",
                                           {{"class", "outage"},
                                            {"x", Coordinate(left)},
                                            {"y", Coordinate(kPanelTop)},
                                            {"width", Coordinate(width)},
                                            {"height", Coordinate(kFloor - kPanelTop)},
                                            {"fill", "#fbe3c8"},
                                            {"fill-opacity", "0.8"}});
    const std::string ids = NameList(outage.missing);
    AddElement(band, "title", {}, "without " + ids);
    for (const std::string& words : {"without " + ids, ids}) {
      if (kOutageLetterWidth * static_cast<double>(words.size()) > width) continue;
      SetAttributes(AddLabel(group_, left + width / 2, kPanelTop + 12, "middle", words),
                    {{"font-size", "11"}, {"fill", "#8a4500"}});
      return;
    }
  }

  void DrawSteps() {
    std::string path;
    bool joined = false;
    for (size_t k = 0; k < points_.size(); ++k) {
      const std::optional<double> value = points_[k].values[value_];
      if (value) {
        absl::StrAppend(&path, joined && !points_[k].started ? "L" : "M",
                        SvgPoint(X(points_[k].unix_seconds), Y(*value)), "H",
                        Coordinate(X(EndOfPoint(points_, k, plot_.end))));
      }
      joined = value.has_value();
    }
    AddElement(group_, "path",
               {{"d", path},
                {"fill", "none"},
                {"stroke", SeriesColour(0)},
                {"stroke-width", "1.8"},
                {"stroke-linecap", "round"},
                {"stroke-linejoin", "round"}});
  }

  const TimelinePlot& plot_;
  const std::vector<TimelinePoint>& points_;
  const size_t value_;
  const double right_;
  const pugi::xml_node group_;
  double low_ = HUGE_VAL;
  double high_ = -HUGE_VAL;
};

}  // namespace

std::optional<TimelinePlot> PlanTimeline(const RunRecord& run) {
  TimelinePlot plot;
  double most = 0;
  for (const AgentRecord& agent : run.agents) {
    if (agent.timeline.points().empty() || agent.timeline.names().empty()) continue;
    const double heard = AgentSecondsHeard(agent, run);
    if (plot.witness != nullptr && heard <= most) continue;
    plot.witness = &agent;
    most = heard;
  }
  if (plot.witness == nullptr) return std::nullopt;
  const std::vector<TimelinePoint>& points = plot.witness->timeline.points();
  plot.start = points.front().unix_seconds;
  plot.end = std::max(
      {EndOfTimeline(*plot.witness, run), plot.start + 1, std::nextafter(plot.start, HUGE_VAL)});
  for (size_t k = 0; k < points.size(); ++k) {
    if (points[k].missing.empty()) continue;
    if (k == 0 || points[k].started || points[k].missing != points[k - 1].missing) {
      plot.outages.push_back({.from = points[k].unix_seconds, .missing = points[k].missing});
    }
    plot.outages.back().to = EndOfPoint(points, k, plot.end);
  }
  return plot;
}

void DrawTimeline(const TimelinePlot& plot, pugi::xml_node parent) {
  const size_t count = plot.witness->timeline.names().size();
  const size_t columns = count == 4 ? 2 : std::min<size_t>(count, 3);
  const size_t rows = (count + columns - 1) / columns;
  const double width = kTimelineWidth / static_cast<double>(columns);
  const double height = kPanelHeight * static_cast<double>(rows);
  const pugi::xml_node svg = AddSvg(parent, kTimelineWidth, static_cast<int>(height) + 22);
  for (size_t value = 0; value < count; ++value) {
    const size_t row = value / columns;
    const std::string place = SvgPoint(width * static_cast<double>(value % columns),
                                       kPanelHeight * static_cast<double>(row));
    TimelinePanel(plot, value, width,
                  AddElement(svg, "g", {{"transform", "translate(" + place + ")"}}))
        .Draw();
  }
  AddLabel(svg, kTimelineWidth / 2.0, height + 14, "middle",
           absl::StrCat(UnitFor(plot.end - plot.start).name, " since the first estimate shown"));
}

}  // namespace asysonata
