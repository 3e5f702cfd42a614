#include "sim/log_plot.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "sim/markup.h"

namespace asysonata {
namespace {

constexpr int kPlotWidth = 720;
constexpr int kPlotHeight = 445;
constexpr double kPlotLeft = 78;
constexpr double kPlotRight = 690;
constexpr double kPlotTop = 70;
constexpr double kPlotBottom = 390;
// So that the lines differ in print too.
constexpr const char* kDashes[] = {"none", "8 4", "2 3", "10 3 2 3"};

bool IsPlottable(const PlotPoint& point) {
  return point.y > 0 && std::isfinite(point.y) && point.x >= 0 && std::isfinite(point.x);
}

class Plotter {
 public:
  Plotter(const LogPlot& plot, pugi::xml_node parent)
      : plot_(plot), svg_(AddSvg(parent, kPlotWidth, kPlotHeight)) {
    for (const PlotSeries& series : plot.series) {
      for (const PlotPoint& point : series.points) {
        if (!IsPlottable(point)) continue;
        lowest_ = std::min(lowest_, static_cast<int>(std::floor(std::log10(point.y))));
        highest_ = std::max(highest_, static_cast<int>(std::ceil(std::log10(point.y))));
        last_x_ = std::max(last_x_, point.x);
      }
    }
    for (const PlotBand& band : plot.bands) last_x_ = std::max(last_x_, band.to);
  }

  void Draw() {
    AddElement(svg_, "rect", {{"width", "100%"}, {"height", "100%"}, {"fill", "white"}});
    SetAttributes(AddLabel(svg_, kPlotLeft, 26, "start", plot_.title),
                  {{"font-size", "17"}, {"font-weight", "bold"}});
    DrawAxes();
    for (size_t index = 0; index < plot_.bands.size(); ++index) DrawBand(index);
    for (size_t index = 0; index < plot_.series.size(); ++index) DrawSeries(index);
    DrawLegend();
  }

 private:
  double X(double x) const { return std::lerp(kPlotLeft, kPlotRight, x / last_x_); }
  double Y(double exponent) const {
    return std::lerp(kPlotBottom, kPlotTop, (exponent - lowest_) / (highest_ - lowest_));
  }

  pugi::xml_node Line(const std::string& points, const char* colour) {
    return AddElement(svg_, "polyline", {{"points", points}, {"fill", "none"}, {"stroke", colour}});
  }

  pugi::xml_node SeriesLine(const std::string& points, size_t index) {
    return SetAttributes(
        Line(points, SeriesColour(index)),
        {{"stroke-width", "2"}, {"stroke-dasharray", kDashes[index % std::size(kDashes)]}});
  }

  void DrawAxes() {
    const int decades_a_tick = (highest_ - lowest_) / 9 + 1;
    for (int exponent = highest_; exponent >= lowest_; --exponent) {
      if (exponent % decades_a_tick != 0) continue;
      Line(SvgPoint(kPlotLeft, Y(exponent)) + SvgPoint(kPlotRight, Y(exponent)), "#ddd");
      AddLabel(svg_, kPlotLeft - 8, Y(exponent) + 4, "end", absl::StrCat("1e", exponent));
    }
    const double spacing = TickSpacing(last_x_);
    for (int tick = 0; tick * spacing <= last_x_; ++tick) {
      const double x = X(tick * spacing);
      Line(SvgPoint(x, kPlotTop) + SvgPoint(x, kPlotBottom), "#ddd");
      AddLabel(svg_, x, kPlotBottom + 18, "middle", absl::StrFormat("%.9g", tick * spacing));
    }
    Line(SvgPoint(kPlotLeft, kPlotTop) + SvgPoint(kPlotLeft, kPlotBottom) +
             SvgPoint(kPlotRight, kPlotBottom),
         "black");
    AddLabel(svg_, (kPlotLeft + kPlotRight) / 2, kPlotBottom + 42, "middle", plot_.x_label);
    SetAttributes(AddLabel(svg_, -(kPlotTop + kPlotBottom) / 2, 20, "middle", plot_.y_label),
                  {{"transform", "rotate(-90)"}});
  }

  void DrawBand(size_t index) {
    constexpr double kLeastWidth = 3;  // A quick restart must still show.
    constexpr size_t kMostNames = 8;   // More would hide the curves.
    const PlotBand& band = plot_.bands[index];
    const double left = X(band.from);
    AddElement(AddElement(svg_, "rect",
                          {{"class", "band"},
                           {"x", Coordinate(left)},
                           {"y", Coordinate(kPlotTop)},
                           {"width", Coordinate(std::max(X(band.to) - left, kLeastWidth))},
                           {"height", Coordinate(kPlotBottom - kPlotTop)},
                           {"fill", SeriesColour(band.series)},
                           {"fill-opacity", "0.16"}}),
               "title", {}, band.name);
    if (index >= kMostNames) return;
    const bool is_late = left > (kPlotLeft + kPlotRight) / 2;
    SetAttributes(AddLabel(svg_, is_late ? X(band.to) - 4 : left + 4,
                           kPlotBottom - 8 - 16 * static_cast<double>(index),
                           is_late ? "end" : "start", band.name),
                  {{"fill", SeriesColour(band.series)}});
  }

  void DrawSeries(size_t index) {
    std::string points;
    const auto end_line = [&] {
      AddElement(SetAttributes(SeriesLine(points, index), {{"class", "series"}}), "title", {},
                 plot_.series[index].name);
      points.clear();
    };
    bool in_gap = false;
    for (const PlotPoint& point : plot_.series[index].points) {
      in_gap |= point.after_gap;
      if (!IsPlottable(point)) continue;
      if (in_gap && !points.empty()) end_line();
      in_gap = false;
      const double y = Y(std::log10(point.y));
      points += SvgPoint(X(point.x), y);
      if (!point.marked) continue;
      AddElement(svg_, "circle",
                 {{"class", "mark"},
                  {"cx", Coordinate(X(point.x))},
                  {"cy", Coordinate(y)},
                  {"r", "6"},
                  {"fill", "none"},
                  {"stroke", SeriesColour(index)},
                  {"stroke-width", "2"}});
    }
    end_line();
  }

  // One row of as many names as fit. Every line also shows its name under the pointer.
  void DrawLegend() {
    double x = kPlotLeft;
    for (size_t index = 0; index < plot_.series.size(); ++index) {
      const std::string& name = plot_.series[index].name;
      const double width = 48 + 7.0 * name.size();
      const size_t left_over = plot_.series.size() - index;
      if (x + width > kPlotWidth - (left_over > 1 ? 70 : 0)) {
        AddLabel(svg_, x, 54, "start", absl::StrCat(left_over, " more"));
        return;
      }
      SeriesLine(SvgPoint(x, 50) + SvgPoint(x + 28, 50), index);
      AddLabel(svg_, x + 34, 54, "start", name);
      x += width;
    }
  }

  const LogPlot& plot_;
  const pugi::xml_node svg_;
  int lowest_ = -1;
  int highest_ = 0;
  double last_x_ = 1e-3;
};

}  // namespace

double TickSpacing(double range) {
  const double decade = std::pow(10, std::floor(std::log10(range / 6)));
  for (const double factor : {1, 2, 5}) {
    if (range / (factor * decade) <= 6) return factor * decade;
  }
  return 10 * decade;
}

void DrawLogPlot(const LogPlot& plot, pugi::xml_node parent) { Plotter(plot, parent).Draw(); }

}  // namespace asysonata
