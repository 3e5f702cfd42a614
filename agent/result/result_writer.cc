#include <cmath>
#include <nlohmann/json.hpp>
#include <utility>

#include "agent/result/description_json.h"
#include "agent/result/encoding_json.h"
#include "agent/result/fit_summary.h"
#include "agent/result/result_json.h"

namespace asysonata {
namespace {

using OrderedJson = nlohmann::ordered_json;

// Nobody reads the ratios of a wider model, and they would double the size of its file.
constexpr size_t kMostRatios = 10'000;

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

OrderedJson FiniteOrNull(double number) {
  return std::isfinite(number) ? OrderedJson(number) : OrderedJson();
}

OrderedJson IntervalJson(double lower, double upper) {
  return OrderedJson::array({FiniteOrNull(lower), FiniteOrNull(upper)});
}

void WriteInference(const FittedModel& model, OrderedJson& json) {
  if (!HasInference(model)) return;
  const auto write = [&](const std::string& name, auto pick) {
    const auto of = [&](const Coefficient& term) -> OrderedJson {
      OrderedJson outputs;
      for (size_t k = 0; k < term.inference.size(); ++k) {
        const Inference* inference = InferenceOf(term, k);
        outputs.push_back(inference != nullptr ? pick(*inference) : OrderedJson());
      }
      return outputs.empty() || model.family().has_margin_per_class() ? outputs : outputs[0];
    };
    json[name + "s"] = ObjectOf(model.coefficients, [&](const Coefficient& term) {
      return std::pair(term.name, of(term));
    });
    if (model.intercept) json["intercept_" + name] = of(*model.intercept);
  };
  write("standard_error", [](const Inference& of) { return FiniteOrNull(of.standard_error); });
  write("statistic", [](const Inference& of) { return FiniteOrNull(of.statistic); });
  write("p_value", [](const Inference& of) { return FiniteOrNull(of.p_value); });
  write("confidence_interval",
        [](const Inference& of) { return IntervalJson(of.lower, of.upper); });
  if (model.degrees_of_freedom > 0) json["degrees_of_freedom"] = model.degrees_of_freedom;
}

void WriteErrorKind(const FittedModel& model, OrderedJson& json) {
  const ErrorSpec& errors = model.errors;
  if (!errors.is_sandwich() && !HasInference(model)) return;
  json["standard_error_type"] = errors.is_clustered()  ? "cluster"
                                : errors.is_sandwich() ? "robust"
                                                       : "model";
  if (!errors.is_clustered()) return;
  json["cluster"] = errors.kind == ErrorSpec::Kind::kBySite ? kSiteCluster : errors.cluster;
}

void WriteRatios(const FittedModel& model, OrderedJson& json) {
  const std::string_view name = model.family().profile().ratio;
  if (name.empty() || model.coefficients.size() > kMostRatios) return;
  json["ratio_name"] = name;
  json["ratios"] = ObjectOf(model.coefficients, [](const Coefficient& term) {
    return std::pair(term.name, FiniteOrNull(std::exp(term.values[0])));
  });
  if (!HasInference(model)) return;
  json["ratio_intervals"] = ObjectOf(model.coefficients, [](const Coefficient& term) {
    const Inference* of = InferenceOf(term, 0);
    return std::pair(term.name, of != nullptr
                                    ? IntervalJson(std::exp(of->lower), std::exp(of->upper))
                                    : OrderedJson());
  });
}

void WriteStatistics(const FittedModel& model, OrderedJson& json) {
  for (const auto& [key, member] : kFitStatistics) {
    const std::optional<double>& value = model.statistics.*member;
    if (!value) continue;
    const bool is_count = member == &FitStatistics::events || member == &FitStatistics::clusters;
    json[key] =
        is_count && *value >= 0 && *value < 0x1p53 ? CountJson(*value) : FiniteOrNull(*value);
  }
  for (const Vector& row : model.covariance) {
    OrderedJson& cells = json["covariance"].emplace_back(OrderedJson::array());
    for (const double cell : row) cells.push_back(FiniteOrNull(cell));
  }
}

void WriteModelSettings(const FittedModel& model, OrderedJson& json) {
  json["loss"] = LossName(model.loss);
  if (const std::string_view link = model.family().profile().link; !link.empty())
    json["link"] = link;
  json["l2"] = model.l2;
  json["l1"] = model.l1;
  if (!model.encoding.label.empty()) json["label"] = model.encoding.label;
  if (!model.weights.empty()) json["weights"] = model.weights;
  if (!model.family().reads_rows()) return;
  json["references"] = ObjectOf(model.encoding.References(), [](const auto& reference) {
    return std::pair(reference.first, OrderedJson(reference.second));
  });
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
  WriteFormulaFields(encoding, json);
  return json;
}

void WriteModel(const FittedModel& model, OrderedJson& json) {
  const auto values = [&](const Vector& of) {
    return model.family().has_margin_per_class() ? OrderedJson(of) : OrderedJson(of[0]);
  };
  WriteModelSettings(model, json);
  json["coefficients"] = ObjectOf(model.coefficients, [&](const Coefficient& term) {
    return std::pair(term.name, values(term.values));
  });
  const Vector zeros(model.outputs(), 0.0);
  json["intercept"] = values(model.intercept ? model.intercept->values : zeros);
  json["has_intercept"] = model.intercept.has_value();
  if (!model.encoding.classes.empty()) json["classes"] = model.encoding.classes;
  WriteErrorKind(model, json);
  WriteInference(model, json);
  WriteRatios(model, json);
  WriteStatistics(model, json);
  json["objective"] = model.objective;
  json["gradient_norm"] = model.gradient_norm;
}

}  // namespace

OrderedJson ResultFields(const Result& result) {
  // Growing an ordered object copies its members, the large ones too.
  OrderedJson::object_t fields;
  fields.reserve(96);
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
  if (result.description) WriteDescription(*result.description, json);
  if (const std::optional<Signal>& signal = result.value) {
    json["value"] = ObjectOf(signal->names, [&](const std::string& name) {
      return std::pair(name, OrderedJson(signal->values[&name - signal->names.data()]));
    });
  } else if (result.task == Task::kTrack) {
    json["value"] = OrderedJson::object();
  }
  if (KeepsEstimate(result.task)) {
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
