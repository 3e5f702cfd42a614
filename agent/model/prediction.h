#ifndef ASYSONATA_AGENT_MODEL_PREDICTION_H_
#define ASYSONATA_AGENT_MODEL_PREDICTION_H_

#include <vector>

#include "agent/data/design.h"
#include "agent/family/scores.h"
#include "agent/model/fitted_model.h"

// A fitted model applied to new rows. Its family must read rows, and LinearFamily::Predict then
// turns a row's margins into its prediction.
namespace asysonata {

// `design` must have the model's encoding, and no centring. The targets are the design's: NaN
// where a label is missing, and none if there is no label.
RowMargins MarginsOf(const FittedModel& model, Design design);

// The count of the rows that have a label, and those of the family's scores that are defined on
// them. Empty if no row has one.
std::vector<Score> ScoreModel(const FittedModel& model, const RowMargins& rows);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_MODEL_PREDICTION_H_
