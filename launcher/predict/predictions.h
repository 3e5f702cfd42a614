#ifndef ASYSONATA_LAUNCHER_PREDICT_PREDICTIONS_H_
#define ASYSONATA_LAUNCHER_PREDICT_PREDICTIONS_H_

#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "agent/model/prediction.h"
#include "agent/spec/spec.h"

namespace asysonata {

// A model applied to the complete rows of a file.
struct Predictions {
  RowMargins rows;
  std::vector<int64_t> lines;
  // Of the rows that have no prediction, since a cell is missing.
  std::vector<int64_t> dropped_lines;
  std::vector<std::string> warnings;
};

// Reads the file as the agents read theirs. `site` is the value of site() in every row; if it is
// empty, that is read from a column named "site".
absl::StatusOr<Predictions> Predict(const FittedModel& model, const std::filesystem::path& file,
                                    const Dialect& dialect, const std::string& site = "");

}  // namespace asysonata

#endif  // ASYSONATA_LAUNCHER_PREDICT_PREDICTIONS_H_
