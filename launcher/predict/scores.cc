#include "launcher/predict/scores.h"

#include <algorithm>
#include <cmath>

namespace asysonata {
namespace {

using Scores = std::vector<std::pair<std::string, double>>;

// The chance that a positive row outranks a negative one, with a tie counting half. NaN unless
// there are both.
double AreaUnderCurve(const Predictions& predictions, std::vector<size_t> rows) {
  const auto margin = [&](size_t row) { return predictions.margins[row]; };
  std::ranges::sort(rows, {}, margin);
  double positives = 0;
  double negatives = 0;
  double pairs_in_order = 0;
  for (auto tie = rows.begin(); tie != rows.end();) {
    const auto end =
        std::find_if(tie + 1, rows.end(), [&](size_t row) { return margin(row) != margin(*tie); });
    const double tied_positives =
        std::count_if(tie, end, [&](size_t row) { return predictions.targets[row] > 0; });
    const double tied_negatives = (end - tie) - tied_positives;
    pairs_in_order += tied_positives * (negatives + tied_negatives / 2);
    positives += tied_positives;
    negatives += tied_negatives;
    tie = end;
  }
  return positives * negatives > 0 ? pairs_in_order / (positives * negatives) : std::nan("");
}

void ScoreClasses(Loss loss, const Predictions& predictions, const std::vector<size_t>& rows,
                  Scores& scores) {
  double correct = 0;
  double log_loss = 0;
  for (const size_t row : rows) {
    const auto label = static_cast<size_t>(std::max(predictions.targets[row], 0.0));
    correct += PredictedClass(predictions, row) == label ? 1 : 0;
    log_loss -= LogProbabilities(predictions, row)[label];
  }
  scores.emplace_back("accuracy", correct / rows.size());
  if (loss != Loss::kRobust) scores.emplace_back("log-loss", log_loss / rows.size());
  if (loss != Loss::kSoftmax) scores.emplace_back("AUC", AreaUnderCurve(predictions, rows));
}

void ScoreMeans(Loss loss, const Predictions& predictions, const std::vector<size_t>& rows,
                Scores& scores) {
  double mean_label = 0;
  for (const size_t row : rows) mean_label += predictions.targets[row] / rows.size();
  double squares = 0;
  double absolutes = 0;
  double spread = 0;
  for (const size_t row : rows) {
    const double label = predictions.targets[row];
    const double error = PredictedMean(loss, predictions.margins[row]) - label;
    squares += error * error;
    absolutes += std::abs(error);
    spread += (label - mean_label) * (label - mean_label);
  }
  scores.emplace_back("RMSE", std::sqrt(squares / rows.size()));
  scores.emplace_back("MAE", absolutes / rows.size());
  if (spread > 0) scores.emplace_back("R2", 1 - squares / spread);
}

}  // namespace

Scores ScorePredictions(const FittedModel& model, const Predictions& predictions) {
  std::vector<size_t> rows;
  for (size_t row = 0; row < predictions.targets.size(); ++row) {
    if (!std::isnan(predictions.targets[row] + predictions.margins[row * predictions.outputs]))
      rows.push_back(row);
  }
  if (rows.empty()) return {};
  Scores scores = {{"labelled rows", rows.size()}};
  (model.encoding.classes.empty() ? ScoreMeans : ScoreClasses)(model.loss, predictions, rows,
                                                               scores);
  std::erase_if(scores, [](const auto& score) { return std::isnan(score.second); });
  return scores;
}

}  // namespace asysonata
