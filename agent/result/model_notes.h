#ifndef ASYSONATA_AGENT_RESULT_MODEL_NOTES_H_
#define ASYSONATA_AGENT_RESULT_MODEL_NOTES_H_

#include <string>
#include <vector>

#include "agent/result/result.h"

namespace asysonata {

// One line that names the family, its link and the label.
std::string ModelTitle(const FittedModel& model);

// The sentences that go under a table of coefficients; none if the result has no model.
std::vector<std::string> ModelNotes(const Result& result);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_RESULT_MODEL_NOTES_H_
