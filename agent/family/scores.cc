#include "agent/family/scores.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace asysonata {
namespace {

// Of two classes the negative one, whose target is -1, is the first.
size_t ClassOfTarget(double target) { return static_cast<size_t>(std::max(target, 0.0)); }

}  // namespace

Score Accuracy(const RowMargins& rows) {
  double correct = 0;
  for (size_t row = 0; row < rows.size(); ++row) {
    correct += LikeliestClass(rows[row]) == ClassOfTarget(rows.targets[row]) ? 1 : 0;
  }
  return {"accuracy", correct / rows.size()};
}

Score LogLoss(const RowMargins& rows) {
  double sum = 0;
  for (size_t row = 0; row < rows.size(); ++row) {
    sum -= LogProbabilities(rows[row])[ClassOfTarget(rows.targets[row])];
  }
  return {"log-loss", sum / rows.size()};
}

Score AreaUnderCurve(const RowMargins& rows) {
  const auto margin = [&](size_t row) { return rows.margins[row]; };
  std::vector<size_t> order(rows.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, margin);
  double positives = 0;
  double negatives = 0;
  double pairs_in_order = 0;
  for (auto tie = order.begin(); tie != order.end();) {
    const auto end =
        std::find_if(tie + 1, order.end(), [&](size_t row) { return margin(row) != margin(*tie); });
    const double tied_positives =
        std::count_if(tie, end, [&](size_t row) { return rows.targets[row] > 0; });
    const double tied_negatives = (end - tie) - tied_positives;
    pairs_in_order += tied_positives * (negatives + tied_negatives / 2);
    positives += tied_positives;
    negatives += tied_negatives;
    tie = end;
  }
  const double pairs = positives * negatives;
  return {"AUC", pairs > 0 ? pairs_in_order / pairs : std::nan("")};
}

std::vector<Score> ErrorsOfMeans(const RowMargins& rows, InverseLink mean_at) {
  const double count = rows.size();
  double mean_label = 0;
  for (const double label : rows.targets) mean_label += label / count;
  double squares = 0;
  double absolutes = 0;
  double spread = 0;
  for (size_t row = 0; row < rows.size(); ++row) {
    const double label = rows.targets[row];
    const double error = mean_at(rows.margins[row]) - label;
    squares += error * error;
    absolutes += std::abs(error);
    spread += (label - mean_label) * (label - mean_label);
  }
  return {{"RMSE", std::sqrt(squares / count)},
          {"MAE", absolutes / count},
          {"R2", spread > 0 ? 1 - squares / spread : std::nan("")}};
}

}  // namespace asysonata
