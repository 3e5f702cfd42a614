#include "agent/result/description_json.h"

#include <nlohmann/json.hpp>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace asysonata {
namespace {

template <typename Number>
nlohmann::ordered_json NumberOrNull(const std::optional<Number>& number) {
  return number ? nlohmann::ordered_json(*number) : nlohmann::ordered_json();
}

template <typename Number>
std::optional<Number> NumberUnlessNull(const nlohmann::json& json) {
  return json.is_null() ? std::nullopt : std::optional(json.get<Number>());
}

nlohmann::ordered_json SummaryJson(const ColumnSummary& column) {
  nlohmann::ordered_json json;
  json["count"] = NumberOrNull(column.count);
  json["missing"] = NumberOrNull(column.missing);
  if (column.categorical) {
    nlohmann::ordered_json::object_t levels;
    levels.reserve(column.levels.size());
    for (const auto& [level, count] : column.levels)
      levels.emplace_back(level, NumberOrNull(count));
    json["levels"] = std::move(levels);
  } else {
    json["mean"] = NumberOrNull(column.mean);
    json["sd"] = NumberOrNull(column.sd);
  }
  if (column.withheld) json["withheld"] = true;
  return json;
}

nlohmann::ordered_json SummariesJson(const std::vector<ColumnSummary>& columns) {
  nlohmann::ordered_json::object_t object;
  object.reserve(columns.size());
  for (const ColumnSummary& column : columns) object.emplace_back(column.name, SummaryJson(column));
  return object;
}

// The tree keeps keys in byte order, which is the order of levels.
const nlohmann::json::object_t& MembersOf(const nlohmann::json& json) {
  return json.get_ref<const nlohmann::json::object_t&>();
}

ColumnSummary ReadSummary(const std::string& name, const nlohmann::json& json) {
  ColumnSummary column{.name = name,
                       .categorical = json.contains("levels"),
                       .count = NumberUnlessNull<uint64_t>(json.at("count")),
                       .missing = NumberUnlessNull<uint64_t>(json.at("missing")),
                       .withheld = json.value("withheld", false)};
  if (column.categorical) {
    for (const auto& [level, count] : MembersOf(json.at("levels"))) {
      column.levels.emplace_back(level, NumberUnlessNull<uint64_t>(count));
    }
  } else {
    column.mean = NumberUnlessNull<double>(json.at("mean"));
    column.sd = NumberUnlessNull<double>(json.at("sd"));
  }
  return column;
}

}  // namespace

void WriteDescription(const Description& description, nlohmann::ordered_json& json) {
  json["columns"] = SummariesJson(description.columns);
  if (description.by.empty()) return;
  json["by"] = description.by;
  nlohmann::ordered_json::object_t groups;
  groups.reserve(description.groups.size());
  for (const auto& [level, columns] : description.groups) {
    groups.emplace_back(level, SummariesJson(columns));
  }
  json["groups"] = std::move(groups);
}

Description ReadDescription(const ResultTree& tree) {
  Description description{.by = tree.fields.value("by", "")};
  for (const auto& [name, json] : tree.columns)
    description.columns.push_back(ReadSummary(name, json));
  if (description.by.empty()) return description;
  for (const auto& [level, group] : MembersOf(tree.fields.at("groups"))) {
    std::vector<ColumnSummary> columns;
    for (const ColumnSummary& column : description.columns) {
      if (!group.contains(column.name)) continue;
      columns.push_back(ReadSummary(column.name, group.at(column.name)));
    }
    description.groups.emplace_back(level, std::move(columns));
  }
  return description;
}

}  // namespace asysonata
