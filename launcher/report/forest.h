#ifndef ASYSONATA_LAUNCHER_REPORT_FOREST_H_
#define ASYSONATA_LAUNCHER_REPORT_FOREST_H_

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "agent/model/fitted_model.h"

namespace asysonata {

// Positions are on the scale of the coefficients, so that "no effect" is always at zero.
struct ForestRow {
  std::string name;
  double estimate = 0;
  std::optional<std::pair<double, double>> interval;
  bool is_reference = false;
  std::string figures;  // The same in words, on the scale of the axis.
};

struct ForestTick {
  double position = 0;
  std::string text;
};

// What a forest plot shows. The axis includes zero, and may be too short for a few wild rows.
struct Forest {
  std::vector<ForestRow> rows;
  std::string heading;  // Of the rows' figures.
  std::string axis_label;
  double lowest = -1;
  double highest = 1;
  std::vector<ForestTick> ticks;
};

// The intercept is left out, since it is no effect. Of more than `most_terms`, it has the largest.
Forest PlanForest(const FittedModel& model, size_t most_terms);

}  // namespace asysonata

#endif  // ASYSONATA_LAUNCHER_REPORT_FOREST_H_
