#ifndef ASYSONATA_AGENT_RESULT_ENCODING_JSON_H_
#define ASYSONATA_AGENT_RESULT_ENCODING_JSON_H_

#include <nlohmann/json.hpp>

#include "absl/status/status.h"
#include "agent/data/design.h"

// What a formula adds to a result's `encoding`. The terms are not saved, but expanded again, so
// that they cannot contradict it.
namespace asysonata {

// Writes nothing for a model without a formula.
void WriteFormulaFields(const Encoding& encoding, nlohmann::ordered_json& saved);

// After the encoding's other fields have been read, and before NameFeatures.
absl::Status ReadFormulaFields(const nlohmann::json& saved, Encoding& encoding);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_RESULT_ENCODING_JSON_H_
