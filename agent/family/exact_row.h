#ifndef ASYSONATA_AGENT_FAMILY_EXACT_ROW_H_
#define ASYSONATA_AGENT_FAMILY_EXACT_ROW_H_

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include "agent/base/basics.h"
#include "agent/optim/exact_sums.h"
#include "agent/optim/extended.h"

// What passes between a Newton pass in extended precision and a family. A row's "fit" is as
// agent/optim/exact_sums.h defines it.
namespace asysonata {

// Past this fit a row has no slope and no curvature, and its moves count for nothing. The square
// of any cell that a fit accepts is negligible beside e^600.
inline constexpr double kPerfectFit = 600;
// Up to this fit a row's slope, 1e-13, still shows in a residual that conjugate gradients accept.
inline constexpr double kFaintestFit = 30;
// A row far on the wrong side has a slope but next to no curvature. This much keeps its direction
// in the Hessian, and is below rounding beside any row that matters.
inline constexpr double kLeastCurvatureOverSlope = 1e-18;
// Keeps a trial step that overshoots finite, so that its strain can be read.
inline constexpr double kLargestLogMean = 200;
// How far a margin near its best may move before the quadratic model means nothing.
inline constexpr double kLeastRoom = 3;

// Slopes and curvatures are doubles where they come from exp. That only perturbs each row's weight
// in its last bit, whereas rounding a margin or a sum would mix up the columns.
struct ExactRow {
  explicit ExactRow(size_t outputs)
      : margins(outputs),
        changes(outputs),
        slopes(outputs),
        curvatures(std::max<size_t>(outputs * (outputs - 1) / 2, 1)) {}

  // Given: the margins, and by how much the move under trial has changed them.
  double target = 0;
  double shape = 0;  // See LossTraits::has_shape.
  std::vector<Extended> margins;
  std::vector<Extended> changes;

  // The family sets the rest.
  std::vector<Extended> slopes;
  // With one margin, the second derivative. With several, the Hessian in them is a sum over pairs
  // of w (e_k - e_l)(e_k - e_l)', and these are the w of (k, l) = (1, 0), (2, 0), (2, 1), ...
  Vector curvatures;
  // How far the best margin moves with the target, if that is a measurement which reading has
  // rounded. Classes and counts are exact, and leave it zero.
  double target_leverage = 0;
};

// Sums over the rows. Totals and ExactSums say what each means.
struct RowSums {
  void AddLoss(double loss, double row_deviance) {
    value = value + Extended{loss} * weight;
    magnitude += weight * std::abs(loss);
    deviance = deviance + Extended{row_deviance} * weight;
  }

  // The move has raised a row's loss by up - down.
  void AddRise(double up, double down) {
    rise += weight * (up - down);
    rise_magnitude += weight * (std::abs(up) + std::abs(down));
  }

  // The move has taken a fit from `before` to `fit`, which is `gain` more.
  void AddMoveOfFit(double fit, double before, double gain) {
    saturated += fit > kFaintestFit ? 1 : 0;
    const bool both_count = std::max(fit, before) < kPerfectFit;
    moves +=
        HighPower(both_count ? gain : std::min(fit, kPerfectFit) - std::min(before, kPerfectFit));
    if (gain < 0) strains += HighPower(gain / (kLeastRoom + std::abs(before)));
  }

  // The move has changed a margin that has a best value, and lay `offset` from it before.
  void AddMoveOfMargin(double change, double offset) {
    moves += HighPower(change);
    strains += HighPower(change / (kLeastRoom + std::abs(offset)));
  }

  double weight = 1;  // Of the row in hand. Its derivatives are left without it.

  Extended value;
  Extended deviance;
  double magnitude = 0;
  double rise = 0;
  double rise_magnitude = 0;
  double moves = 0;
  double strains = 0;
  double saturated = 0;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_FAMILY_EXACT_ROW_H_
