#include "launcher/report/forest_figure.h"

#include <algorithm>
#include <cmath>
#include <string>

#include "agent/base/text.h"
#include "sim/markup.h"

namespace asysonata {
namespace {

constexpr double kForestAxisWidth = 480;
constexpr double kForestFiguresWidth = 270;
constexpr double kForestTop = 26;
constexpr double kForestRowHeight = 22;
constexpr double kForestLetterWidth = 8;
constexpr size_t kForestNameLetters = 44;

// The whole name shows under the pointer.
std::string ShortenedName(const std::string& name) {
  std::string_view rest = name;
  for (size_t k = 0; k < kForestNameLetters && !rest.empty(); ++k) TakeCodePoint(rest);
  return rest.empty() ? name : name.substr(0, name.size() - rest.size()) + "…";
}

double NamesWidth(const Forest& forest) {
  size_t longest = 0;
  for (const ForestRow& row : forest.rows) longest = std::max(longest, row.name.size());
  return 24 + kForestLetterWidth * static_cast<double>(std::min(longest, kForestNameLetters));
}

class ForestPainter {
 public:
  ForestPainter(const Forest& forest, pugi::xml_node parent)
      : forest_(forest),
        left_(NamesWidth(forest)),
        right_(left_ + kForestAxisWidth),
        bottom_(kForestTop + kForestRowHeight * static_cast<double>(forest.rows.size())),
        svg_(AddSvg(parent, static_cast<int>(right_ + kForestFiguresWidth),
                    static_cast<int>(bottom_ + 48))) {}

  void Draw() {
    SetAttributes(svg_, {{"id", "forest"}});
    SetAttributes(AddLabel(svg_, right_ + 16, kForestTop - 9, "start", forest_.heading),
                  {{"font-weight", "bold"}});
    DrawAxis();
    double y = kForestTop + kForestRowHeight / 2;
    for (const ForestRow& row : forest_.rows) {
      DrawRow(row, y);
      y += kForestRowHeight;
    }
  }

 private:
  double X(double position) const {
    const double share = (position - forest_.lowest) / (forest_.highest - forest_.lowest);
    return std::lerp(left_, right_, std::clamp(share, 0.0, 1.0));
  }

  pugi::xml_node Line(const std::string& points, const char* colour) {
    return AddElement(svg_, "polyline", {{"points", points}, {"stroke", colour}});
  }

  void DrawAxis() {
    for (const ForestTick& tick : forest_.ticks) {
      const double x = X(tick.position);
      Line(SvgPoint(x, kForestTop) + SvgPoint(x, bottom_), "#e5e8eb");
      Line(SvgPoint(x, bottom_) + SvgPoint(x, bottom_ + 5), "black");
      AddLabel(svg_, x, bottom_ + 19, "middle", tick.text);
    }
    Line(SvgPoint(X(0), kForestTop) + SvgPoint(X(0), bottom_), "#566573");
    SetAttributes(Line(SvgPoint(left_, bottom_) + SvgPoint(right_, bottom_), "black"),
                  {{"class", "axis"}});
    AddLabel(svg_, (left_ + right_) / 2, bottom_ + 40, "middle", forest_.axis_label);
  }

  void DrawRow(const ForestRow& row, double y) {
    AddElement(AddLabel(svg_, 0, y + 4, "start", ShortenedName(row.name)), "title", {}, row.name);
    AddLabel(svg_, right_ + 16, y + 4, "start", row.figures);
    const auto [lower, upper] = row.interval.value_or(std::pair(row.estimate, row.estimate));
    const char* colour = lower > 0 || upper < 0 ? "#0072b2" : "#808b96";
    if (row.interval) {
      SetAttributes(Line(SvgPoint(X(lower), y) + SvgPoint(X(upper), y), colour),
                    {{"class", "interval"}, {"stroke-width", "2"}});
    }
    const auto arrow = [&](double tip, double base) {
      AddElement(svg_, "polygon",
                 {{"class", "arrow"},
                  {"points", SvgPoint(tip, y) + SvgPoint(base, y - 5) + SvgPoint(base, y + 5)},
                  {"fill", colour}});
    };
    if (lower < forest_.lowest) arrow(left_ - 4, left_ + 6);
    if (upper > forest_.highest) arrow(right_ + 4, right_ - 6);
    if (row.estimate < forest_.lowest || row.estimate > forest_.highest) return;
    AddElement(svg_, "circle",
               {{"class", row.is_reference ? "reference" : "estimate"},
                {"cx", Coordinate(X(row.estimate))},
                {"cy", Coordinate(y)},
                {"r", "3.5"},
                {"stroke", colour},
                {"fill", row.is_reference ? "white" : colour}});
  }

  const Forest& forest_;
  const double left_;
  const double right_;
  const double bottom_;
  pugi::xml_node svg_;
};

}  // namespace

void DrawForest(const Forest& forest, pugi::xml_node parent) {
  ForestPainter(forest, parent).Draw();
}

}  // namespace asysonata
