#include "agent/result/encoding_json.h"

#include <algorithm>

#include "agent/data/term_encoding.h"
#include "agent/spec/refusal.h"

namespace asysonata {

void WriteFormulaFields(const Encoding& encoding, nlohmann::ordered_json& saved) {
  if (!encoding.formula.empty()) saved["formula"] = encoding.formula;
  if (!encoding.dot_columns.empty()) saved["dot_columns"] = encoding.dot_columns;
}

absl::Status ReadFormulaFields(const nlohmann::json& saved, Encoding& encoding) {
  if (!saved.contains("formula")) return absl::OkStatus();
  const nlohmann::json& formula = saved.at("formula");
  const nlohmann::json dot = saved.value("dot_columns", nlohmann::json::array());
  const auto is_text = [](const nlohmann::json& value) { return value.is_string(); };
  if (encoding.libsvm || !is_text(formula) || !dot.is_array() ||
      !std::all_of(dot.begin(), dot.end(), is_text)) {
    return Refusal("the formula of the encoding is malformed");
  }
  formula.get_to(encoding.formula);
  dot.get_to(encoding.dot_columns);
  const absl::Status status = EncodeTerms(encoding);
  return status.ok() ? status : Refusal("the formula of the encoding is wrong: ", status.message());
}

}  // namespace asysonata
