#ifndef ASYSONATA_LAUNCHER_PREDICT_PREDICTIONS_H_
#define ASYSONATA_LAUNCHER_PREDICT_PREDICTIONS_H_

#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "agent/model/result.h"
#include "agent/spec/spec.h"

namespace asysonata {

// A model applied to the complete rows of a file.
struct Predictions {
  // Row after row, one for each class of softmax and otherwise one.
  Vector margins;
  size_t outputs = 1;
  // As in a Design, and NaN where it is missing; empty if the file has no label.
  Vector targets;
  std::vector<int64_t> lines;
  // Of the rows that have no prediction, since a cell is missing.
  std::vector<int64_t> dropped_lines;
  std::vector<std::string> warnings;

  size_t rows() const { return lines.size(); }
};

// Reads the file as the agents read theirs.
absl::StatusOr<Predictions> Predict(const FittedModel& model, const std::filesystem::path& file,
                                    const Dialect& dialect);

// The logarithm of each class's probability, for the logistic and softmax losses.
Vector LogProbabilities(const Predictions& predictions, size_t row);

// The position in Encoding::classes of the likeliest class.
size_t PredictedClass(const Predictions& predictions, size_t row);

// The mean of the label, for the least-squares and Poisson losses.
double PredictedMean(Loss loss, double margin);

}  // namespace asysonata

#endif  // ASYSONATA_LAUNCHER_PREDICT_PREDICTIONS_H_
