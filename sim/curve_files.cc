#include "sim/curve_files.h"

#include <cmath>
#include <sstream>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "sim/log_plot.h"

namespace asysonata {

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

std::string CurvesToSvg(const Curves& curves) {
  LogPlot plot{curves.title, "iteration k (updates by all agents)", curves.measure};
  for (const Curve& curve : curves.curves) {
    PlotSeries& series = plot.series.emplace_back(PlotSeries{curve.name});
    for (size_t row = 0; row < curve.values.size(); ++row) {
      series.points.push_back({static_cast<double>(curves.iterations[row]), curve.values[row]});
    }
  }
  pugi::xml_document document;
  DrawLogPlot(plot, document);
  std::ostringstream text;
  document.save(text, " ");
  return text.str();
}

}  // namespace asysonata
