#ifndef ASYSONATA_SIM_LOG_PLOT_H_
#define ASYSONATA_SIM_LOG_PLOT_H_

#include <pugixml.hpp>
#include <string>
#include <vector>

namespace asysonata {

struct PlotPoint {
  double x = 0;
  double y = 0;
  bool marked = false;     // Drawn with a ring around it.
  bool after_gap = false;  // No line joins it to the point before.
};

struct PlotSeries {
  std::string name;
  std::vector<PlotPoint> points;
};

// A stretch of the linear axis, shaded in the colour of one series.
struct PlotBand {
  size_t series = 0;
  double from = 0;
  double to = 0;
  std::string name;
};

// Lines over a linear axis from zero, against a logarithmic one.
struct LogPlot {
  std::string title;
  std::string x_label;
  std::string y_label;
  std::vector<PlotSeries> series;
  std::vector<PlotBand> bands;
};

// 1, 2 or 5 times a power of ten, such that there are at most six ticks.
double TickSpacing(double range);

// Appends an <svg> element. Points that are not positive and finite are left out.
void DrawLogPlot(const LogPlot& plot, pugi::xml_node parent);

}  // namespace asysonata

#endif  // ASYSONATA_SIM_LOG_PLOT_H_
