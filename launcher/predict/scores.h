#ifndef ASYSONATA_LAUNCHER_PREDICT_SCORES_H_
#define ASYSONATA_LAUNCHER_PREDICT_SCORES_H_

#include <string>
#include <utility>
#include <vector>

#include "launcher/predict/predictions.h"

namespace asysonata {

// Named figures of merit over the rows that have a label; none if no row has.
std::vector<std::pair<std::string, double>> ScorePredictions(const FittedModel& model,
                                                             const Predictions& predictions);

}  // namespace asysonata

#endif  // ASYSONATA_LAUNCHER_PREDICT_SCORES_H_
