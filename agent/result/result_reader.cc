#include <algorithm>
#include <nlohmann/json.hpp>
#include <tuple>
#include <utility>

#include "agent/base/files.h"
#include "agent/base/status_macros.h"
#include "agent/base/text.h"
#include "agent/data/encoding.h"
#include "agent/result/result_json.h"
#include "agent/spec/refusal.h"
#include "agent/spec/vocabulary.h"

namespace asysonata {
namespace {

using SortedJson = nlohmann::json;

template <typename Enum>
absl::StatusOr<Enum> ReadWord(const SortedJson& json, const char* key,
                              const std::vector<std::string>& words) {
  const std::string word = json.at(key).get<std::string>();
  const auto found = std::ranges::find(words, word);
  if (found == words.end()) return Refusal("the ", key, " ", Quoted(word), " is unknown");
  return static_cast<Enum>(found - words.begin());
}

// `field` finds the term's entry for a name such as "p_value".
absl::StatusOr<Coefficient> ReadTerm(std::string name, const SortedJson& value, size_t outputs,
                                     bool has_inference, auto field) {
  Coefficient term{std::move(name),
                   value.is_array() ? value.get<Vector>() : Vector{value.get<double>()}};
  if (term.values.size() != outputs) return Refusal(Quoted(term.name), " needs one value a class");
  if (!has_inference || field("standard_error").is_null()) return term;
  const SortedJson& interval = field("confidence_interval");
  term.inference = {field("standard_error"), field("statistic"), field("p_value"), interval.at(0),
                    interval.at(1)};
  return term;
}

// Features that are named by numbers come in their order.
void NameNumberedFeatures(const SortedJson& coefficients, Encoding& encoding) {
  std::vector<std::string>& names = encoding.feature_names;
  for (const auto& entry : coefficients.items()) names.push_back(entry.key());
  std::ranges::stable_sort(names, {}, &std::string::size);
  encoding.features = static_cast<int>(names.size());
}

absl::StatusOr<Encoding> ReadEncoding(const SortedJson& json, const Family& family) {
  Encoding encoding{.classes = json.value("classes", std::vector<std::string>())};
  if (family.sums_over_rows()) {
    const SortedJson& saved = json.at("encoding");
    VisitEncodingFields(encoding,
                        [&](const char* key, auto& value) { saved.at(key).get_to(value); });
    for (const SortedJson& column : saved.at("columns")) {
      encoding.columns.push_back({column.at("name"), column.at("levels")});
    }
    Translation& translation = encoding.translation;
    if (saved.contains("missing_marks")) {
      saved.at("missing_marks").get_to(translation.missing_marks.emplace());
    }
    if (saved.contains("recode")) saved.at("recode").get_to(translation.recode);
  }
  if (family.has_classes() ? encoding.classes.size() < 2 : !encoding.classes.empty()) {
    return Refusal("the classes do not suit the ", family.profile().name, " loss");
  }
  if (encoding.libsvm || !family.sums_over_rows()) {
    NameNumberedFeatures(json.at("coefficients"), encoding);
  } else {
    RETURN_IF_ERROR(NameFeatures(encoding));
  }
  return encoding;
}

absl::StatusOr<FittedModel> ReadModel(const SortedJson& json) {
  FittedModel model{.l2 = json.at("l2"),
                    .objective = json.at("objective"),
                    .gradient_norm = json.at("gradient_norm"),
                    .degrees_of_freedom = json.value("degrees_of_freedom", uint64_t{0}),
                    .deviance = json.value("deviance", 0.0),
                    .aic = json.value("aic", 0.0)};
  ASSIGN_OR_RETURN(model.loss, ReadWord<Loss>(json, "loss", LossWords()));
  ASSIGN_OR_RETURN(model.encoding, ReadEncoding(json, model.family()));
  const size_t outputs = model.outputs();
  const bool has_inference = json.contains("standard_errors");
  const SortedJson& coefficients = json.at("coefficients");
  for (const std::string& name : model.encoding.feature_names) {
    const auto field = [&](const std::string& key) -> auto& { return json.at(key + "s").at(name); };
    ASSIGN_OR_RETURN(model.coefficients.emplace_back(),
                     ReadTerm(name, coefficients.at(name), outputs, has_inference, field));
  }
  if (json.at("has_intercept").get<bool>()) {
    const auto field = [&](const std::string& key) -> auto& { return json.at("intercept_" + key); };
    ASSIGN_OR_RETURN(model.intercept,
                     ReadTerm("intercept", json.at("intercept"), outputs, has_inference, field));
  }
  return model;
}

absl::StatusOr<Result> ReadTree(const SortedJson& json, std::vector<std::string> value_names) {
  if (const int format = json.at("format"); format != kResultFormat) {
    return Refusal("the result has format ", format, ", and this version reads format ",
                   kResultFormat);
  }
  const std::optional<Outcome> outcome = ParseOutcome(json.at("status").get<std::string>());
  if (!outcome) return Refusal("the result's status is unknown");
  Result result{.name = json.at("name"),
                .outcome = *outcome,
                .bad_input = json.value("bad_input", false),
                .message = json.at("message"),
                .warnings = json.at("warnings"),
                .rows = json.at("rows"),
                .settled = json.value("settled", false),
                .stale = json.value("stale", false),
                .missing = json.at("missing"),
                .steps = json.at("steps"),
                .passes = json.at("passes"),
                .all_reduces = std::nullopt,
                .seconds = json.at("seconds"),
                .own_fault = json.value("own_fault", false)};
  ASSIGN_OR_RETURN(result.task, ReadWord<Task>(json, "task", TaskWords()));
  VisitMessageCounts(result.messages, [&](const char* key, uint64_t& count) {
    count = json.at("messages").at(key);
  });
  if (json.contains("all_reduces")) result.all_reduces = json.at("all_reduces").get<uint64_t>();
  if (json.contains("merit")) result.merit = json.at("merit").get<double>();
  if (json.contains("coefficients")) {
    ASSIGN_OR_RETURN(result.model, ReadModel(json));
  }
  if (!value_names.empty()) {
    Signal signal{.names = std::move(value_names)};
    for (const std::string& name : signal.names) signal.values.push_back(json.at("value").at(name));
    result.value = std::move(signal);
  }
  return result;
}

// The keys of "value" in the order of the text, which the tree does not keep.
std::vector<std::string> ValueNames(std::string_view text) {
  std::vector<std::string> names;
  bool in_value = false;
  const auto note_keys = [&](int depth, SortedJson::parse_event_t event, const SortedJson& parsed) {
    if (event != SortedJson::parse_event_t::key) return true;
    if (depth == 1) in_value = parsed == "value";
    if (depth == 2 && in_value) names.push_back(parsed);
    return true;
  };
  std::ignore = SortedJson::parse(text, note_keys);
  return names;
}

}  // namespace

absl::StatusOr<Result> ParseResult(std::string_view text) {
  try {
    const SortedJson json = SortedJson::parse(text);
    return ReadTree(json, json.contains("value") ? ValueNames(text) : std::vector<std::string>());
  } catch (const SortedJson::exception& error) {
    const std::string_view cause = error.what();
    return Refusal("this is not a result of asysonata:",
                   Printable(cause.substr(cause.find(']') + 1)));
  }
}

absl::StatusOr<Result> ReadResult(const std::filesystem::path& path) {
  ASSIGN_OR_RETURN(const std::string text, ReadWholeFile(path));
  absl::StatusOr<Result> result = ParseResult(text);
  RETURN_IF_ERROR(Located(path, 0, result.status()));
  return result;
}

}  // namespace asysonata
