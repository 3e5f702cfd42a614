#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>
#include <utility>

#include "agent/result/fit_summary.h"
#include "agent/result/result_json.h"

namespace asysonata {
namespace {

using OrderedJson = nlohmann::ordered_json;

// An ordered object looks through all its keys at each insertion, which this avoids.
template <typename Items, typename Entry>
OrderedJson ObjectOf(const Items& items, Entry entry) {
  OrderedJson::object_t object;
  object.reserve(items.size());
  for (const auto& item : items) object.emplace_back(entry(item));
  return object;
}

OrderedJson CountJson(double count) {
  return count == std::floor(count) ? OrderedJson(static_cast<uint64_t>(count))
                                    : OrderedJson(count);
}

void WriteInference(const FittedModel& model, OrderedJson& json) {
  const auto has_inference = [](const Coefficient& term) { return term.inference.has_value(); };
  const bool at_intercept = model.intercept && has_inference(*model.intercept);
  if (!at_intercept && std::ranges::none_of(model.coefficients, has_inference)) return;
  const auto write = [&](const std::string& name, auto pick) {
    const auto of = [&](const Coefficient& term) {
      return term.inference ? OrderedJson(pick(*term.inference)) : OrderedJson();
    };
    json[name + "s"] = ObjectOf(model.coefficients, [&](const Coefficient& term) {
      return std::pair(term.name, of(term));
    });
    if (model.intercept) json["intercept_" + name] = of(*model.intercept);
  };
  write("standard_error", [](const Inference& of) { return of.standard_error; });
  write("statistic", [](const Inference& of) { return of.statistic; });
  write("p_value", [](const Inference& of) { return of.p_value; });
  write("confidence_interval", [](const Inference& of) { return Vector{of.lower, of.upper}; });
  if (model.degrees_of_freedom > 0) json["degrees_of_freedom"] = model.degrees_of_freedom;
}

OrderedJson EncodingJson(const Encoding& encoding) {
  OrderedJson json;
  VisitEncodingFields(encoding, [&](const char* key, const auto& value) { json[key] = value; });
  OrderedJson& columns = json["columns"] = OrderedJson::array();
  for (const EncodedColumn& column : encoding.columns) {
    columns.push_back({{"name", column.name}, {"levels", column.levels}});
  }
  const Translation& translation = encoding.translation;
  if (translation.missing_marks) json["missing_marks"] = *translation.missing_marks;
  if (!translation.recode.empty()) json["recode"] = translation.recode;
  return json;
}

void WriteModel(const FittedModel& model, OrderedJson& json) {
  const auto values = [&](const Vector& of) {
    return model.family().has_margin_per_class() ? OrderedJson(of) : OrderedJson(of[0]);
  };
  json["loss"] = LossName(model.loss);
  json["l2"] = model.l2;
  json["coefficients"] = ObjectOf(model.coefficients, [&](const Coefficient& term) {
    return std::pair(term.name, values(term.values));
  });
  const Vector zeros(model.outputs(), 0.0);
  json["intercept"] = values(model.intercept ? model.intercept->values : zeros);
  json["has_intercept"] = model.intercept.has_value();
  if (!model.encoding.classes.empty()) json["classes"] = model.encoding.classes;
  WriteInference(model, json);
  json["objective"] = model.objective;
  json["gradient_norm"] = model.gradient_norm;
}

}  // namespace

OrderedJson ResultFields(const Result& result) {
  // Growing an ordered object copies its members, the large ones too.
  OrderedJson::object_t fields;
  fields.reserve(64);
  OrderedJson json = std::move(fields);
  json["format"] = kResultFormat;
  json["status"] = OutcomeName(result.outcome);
  json["message"] = result.message;
  json["name"] = result.name;
  json["task"] = TaskName(result.task);
  json["warnings"] = result.warnings;
  if (result.bad_input) json["bad_input"] = true;
  if (result.own_fault) json["own_fault"] = true;
  json["rows"] = result.rows;
  if (result.model) WriteModel(*result.model, json);
  for (const FitStatistic& statistic : SummariseFit(result)) json[statistic.key] = statistic.value;
  if (const std::optional<Signal>& signal = result.value) {
    json["value"] = ObjectOf(signal->names, [&](const std::string& name) {
      return std::pair(name, OrderedJson(signal->values[&name - signal->names.data()]));
    });
  } else if (result.task == Task::kTrack) {
    json["value"] = OrderedJson::object();
  }
  if (result.task == Task::kTrack) {
    json["settled"] = result.settled;
    json["stale"] = result.stale;
  }
  json["missing"] = result.missing;
  if (result.merit) json["merit"] = *result.merit;
  json["steps"] = CountJson(result.steps);
  json["passes"] = CountJson(result.passes);
  if (result.all_reduces) json["all_reduces"] = *result.all_reduces;
  VisitMessageCounts(result.messages,
                     [&](const char* key, uint64_t count) { json["messages"][key] = count; });
  json["seconds"] = result.seconds;
  if (result.model && result.model->family().reads_rows()) {
    json["encoding"] = EncodingJson(result.model->encoding);
  }
  return json;
}

std::string ResultToJson(const Result& result) {
  return ResultFields(result).dump(2, ' ', false, OrderedJson::error_handler_t::replace) + "\n";
}

}  // namespace asysonata
