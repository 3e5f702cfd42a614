#ifndef ASYSONATA_SIM_LOG_PLOT_H_
#define ASYSONATA_SIM_LOG_PLOT_H_

#include <pugixml.hpp>
#include <string>
#include <vector>

namespace asysonata {

struct PlotPoint {
  double x = 0;
  double y = 0;
  bool marked = false;  // Drawn with a ring around it.
};

struct PlotSeries {
  std::string name;
  std::vector<PlotPoint> points;
};

// Lines over a linear axis from zero, against a logarithmic one.
struct LogPlot {
  std::string title;
  std::string x_label;
  std::string y_label;
  std::vector<PlotSeries> series;
};

// Appends an <svg> element. Points that are not positive and finite are left out.
void DrawLogPlot(const LogPlot& plot, pugi::xml_node parent);

}  // namespace asysonata

#endif  // ASYSONATA_SIM_LOG_PLOT_H_
