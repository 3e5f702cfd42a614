#include "sim/curve_files.h"

#include <algorithm>
#include <cmath>
#include <pugixml.hpp>
#include <sstream>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"

namespace asysonata {
namespace {

constexpr double kPlotLeft = 78;
constexpr double kPlotRight = 690;
constexpr double kPlotTop = 70;
constexpr double kPlotBottom = 390;

// Colours that people with colour blindness can tell apart, with dashes for print.
constexpr const char* kColours[] = {"#0072b2", "#d55e00", "#009e73", "#cc79a7"};
constexpr const char* kDashes[] = {"none", "8 4", "2 3", "10 3 2 3"};

bool IsPlottable(double value) { return value > 0 && std::isfinite(value); }

class LogPlot {
 public:
  explicit LogPlot(const Curves& curves) : curves_(curves), svg_(document_.append_child("svg")) {
    for (const Curve& curve : curves.curves) {
      for (const double value : curve.values) {
        if (!IsPlottable(value)) continue;
        lowest_ = std::min(lowest_, static_cast<int>(std::floor(std::log10(value))));
        highest_ = std::max(highest_, static_cast<int>(std::ceil(std::log10(value))));
      }
    }
    Set(svg_, {{"xmlns", "http://www.w3.org/2000/svg"},
               {"width", "720"},
               {"height", "445"},
               {"viewBox", "0 0 720 445"},
               {"font-family", "sans-serif"},
               {"font-size", "13"}});
    Set(svg_.append_child("rect"), {{"width", "720"}, {"height", "445"}, {"fill", "white"}});
    Set(Text(kPlotLeft, 26, "start", curves.title), {{"font-size", "17"}, {"font-weight", "bold"}});
    DrawAxes();
    double legend_x = kPlotLeft;
    for (size_t index = 0; index < curves.curves.size(); ++index) DrawCurve(index, legend_x);
  }

  std::string ToString() const {
    std::ostringstream text;
    document_.save(text, " ");
    return text.str();
  }

 private:
  using Attributes = std::initializer_list<std::pair<const char*, std::string>>;

  static pugi::xml_node Set(pugi::xml_node node, Attributes attributes) {
    for (const auto& [name, value] : attributes) node.append_attribute(name) = value.c_str();
    return node;
  }

  double X(double iteration) const {
    return std::lerp(kPlotLeft, kPlotRight, iteration / curves_.iterations.back());
  }
  double Y(double exponent) const {
    return std::lerp(kPlotBottom, kPlotTop, (exponent - lowest_) / (highest_ - lowest_));
  }
  static std::string Point(double x, double y) { return absl::StrFormat("%.1f,%.1f ", x, y); }

  pugi::xml_node Text(double x, double y, const char* anchor, const std::string& text) {
    pugi::xml_node node = svg_.append_child("text");
    node.text() = text.c_str();
    return Set(node, {{"x", absl::StrCat(x)}, {"y", absl::StrCat(y)}, {"text-anchor", anchor}});
  }

  pugi::xml_node Line(const std::string& points, const char* colour) {
    return Set(svg_.append_child("polyline"),
               {{"points", points}, {"fill", "none"}, {"stroke", colour}});
  }

  void DrawAxes() {
    const int decades_a_tick = (highest_ - lowest_) / 9 + 1;
    for (int exponent = highest_; exponent >= lowest_; --exponent) {
      if (exponent % decades_a_tick != 0) continue;
      Line(Point(kPlotLeft, Y(exponent)) + Point(kPlotRight, Y(exponent)), "#ddd");
      Text(kPlotLeft - 8, Y(exponent) + 4, "end", absl::StrCat("1e", exponent));
    }
    for (int tick = 0; tick <= 5; ++tick) {
      const uint64_t iteration = curves_.iterations.back() * tick / 5;
      Line(Point(X(iteration), kPlotTop) + Point(X(iteration), kPlotBottom), "#ddd");
      Text(X(iteration), kPlotBottom + 18, "middle", absl::StrCat(iteration));
    }
    Line(
        Point(kPlotLeft, kPlotTop) + Point(kPlotLeft, kPlotBottom) + Point(kPlotRight, kPlotBottom),
        "black");
    Text((kPlotLeft + kPlotRight) / 2, kPlotBottom + 42, "middle",
         "iteration k (updates by all agents)");
    Set(Text(-(kPlotTop + kPlotBottom) / 2, 20, "middle", curves_.measure),
        {{"transform", "rotate(-90)"}});
  }

  void DrawCurve(size_t index, double& legend_x) {
    const Curve& curve = curves_.curves[index];
    std::string points;
    for (size_t row = 0; row < curve.values.size(); ++row) {
      if (!IsPlottable(curve.values[row])) continue;
      points += Point(X(curves_.iterations[row]), Y(std::log10(curve.values[row])));
    }
    const size_t style = index % std::size(kColours);
    for (const std::string& line : {points, Point(legend_x, 50) + Point(legend_x + 28, 50)}) {
      Set(Line(line, kColours[style]),
          {{"stroke-width", "2"}, {"stroke-dasharray", kDashes[style]}});
    }
    Text(legend_x + 34, 54, "start", curve.name);
    legend_x += 56 + 7.0 * curve.name.size();
  }

  const Curves& curves_;
  pugi::xml_document document_;
  pugi::xml_node svg_;
  int lowest_ = 0;
  int highest_ = 1;
};

}  // namespace

std::string CurvesToCsv(const Curves& curves) {
  std::string csv = "iteration";
  for (const Curve& curve : curves.curves) absl::StrAppend(&csv, ",", curve.name);
  for (size_t row = 0; row < curves.iterations.size(); ++row) {
    absl::StrAppend(&csv, "\n", curves.iterations[row]);
    for (const Curve& curve : curves.curves) {
      const double value = curve.values[row];
      absl::StrAppend(&csv, ",", std::isfinite(value) ? absl::StrFormat("%.6e", value) : "");
    }
  }
  return csv + "\n";
}

std::string CurvesToSvg(const Curves& curves) { return LogPlot(curves).ToString(); }

}  // namespace asysonata
