#include "agent/data/column_choice.h"

#include <algorithm>
#include <unordered_map>

#include "agent/base/status_macros.h"
#include "agent/base/text.h"
#include "agent/schema/schema.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

// For a name that probably means no column at all; else empty.
std::string AdviceOnAbsentName(const std::string& name, std::string_view key) {
  const bool is_site = FoldName(name) == "site";
  if (key == "model.formula" && (name == "T" || name == "F")) {
    return Concat("; for the constant, write ", name == "T" ? "TRUE" : "FALSE");
  }
  if (key == "model.formula" && is_site) {
    return "; for the agent's id, write `site()`, or in a Cox model leave it out, since that is "
           "already stratified by site";
  }
  if (key == "model.standard_errors" && is_site) {
    return "; to make each agent a cluster, write `{cluster: site()}`";
  }
  if (key == "data.by" && (is_site || name == "site()")) {
    return "; to describe each site, add a column with the site's name to every file, and give "
           "that column here";
  }
  return "";
}

class ColumnFinder {
 public:
  ColumnFinder(const Layout& layout, LabelUse label_use)
      : layout_(layout), for_model_(label_use == LabelUse::kIfPresent) {
    for (size_t position = 0; position < layout.names.size(); ++position) {
      by_folded_name_.emplace(FoldName(layout.names[position]), position);
    }
  }

  // The columns of exactly that name if there are any, else those that differ only in case.
  std::vector<size_t> Find(const std::string& name) const {
    std::vector<size_t> exact;
    std::vector<size_t> folded;
    for (auto [it, end] = by_folded_name_.equal_range(FoldName(name)); it != end; ++it) {
      (layout_.names[it->second] == name ? exact : folded).push_back(it->second);
    }
    return exact.empty() ? folded : exact;
  }

  absl::StatusOr<size_t> FindOne(const std::string& name, const char* key) const {
    const std::vector<size_t> found = Find(name);
    const std::string advice = AdviceOnAbsentName(name, key);
    // R's short constants must not be taken for a column `t` or `f`.
    const bool is_constant =
        !advice.empty() && name.size() == 1 && std::ranges::count(layout_.names, name) == 0;
    if (found.size() == 1 && !is_constant) return found[0];
    if (found.size() > 1) return Refusal("there are two columns named ", Quoted(name));
    const std::string missing =
        for_model_ ? Concat("the model needs column ", Quoted(name), ", which the file lacks")
                   : Concat("there is no column ", Quoted(name), ", which ", key, " names");
    if (layout_.has_header || layout_.names[0] != "1") {
      std::vector<std::string> names = layout_.names;
      std::erase(names, "");
      return Refusal(
          missing,
          advice.empty() && !names.empty() ? "; the nearest is " + Quoted(NearestWord(name, names))
                                           : advice,
          for_model_ ? "" : "; if this site calls it otherwise, map it with `rename` on its agent");
    }
    return Refusal(missing, "; the file seems to have no header, so ",
                   for_model_ ? "add one" : "name its columns in data.columns",
                   ", or set data.header or data.skip");
  }

 private:
  const Layout& layout_;
  const bool for_model_;  // The names come from a result, and there is no spec to edit.
  std::unordered_multimap<std::string, size_t> by_folded_name_;
};

absl::StatusOr<std::vector<size_t>> ChooseFeatures(const Layout& layout, const DataSpec& data,
                                                   const ColumnFinder& finder,
                                                   std::optional<size_t> label) {
  std::vector<size_t> features;
  for (const std::string& name : data.features) {
    ASSIGN_OR_RETURN(features.emplace_back(), finder.FindOne(name, "data.features"));
    if (features.back() != label) continue;
    return Refusal("data.features lists ", Quoted(name), ", which is the label; see data.label");
  }
  if (!features.empty() || data.only_needed) return features;
  std::vector<bool> ignored(layout.names.size());
  for (const std::string& name : data.ignore) {
    for (const size_t position : finder.Find(name)) ignored[position] = true;
  }
  for (size_t position = 0; position < layout.names.size(); ++position) {
    if (layout.names[position].empty() || ignored[position] || position == label) continue;
    RETURN_IF_ERROR(finder.FindOne(layout.names[position], "").status());
    features.push_back(position);
  }
  return features;
}

// The last column that holds neither weights nor clusters.
size_t DefaultLabel(const Layout& layout, const DataSpec& data, const ColumnFinder& finder) {
  size_t position = layout.names.size() - 1;
  const auto is_here = [&](const NeededColumn& column) {
    return std::ranges::count(finder.Find(column.name), position) > 0;
  };
  while (position > 0 && std::ranges::any_of(data.needed, is_here)) --position;
  return position;
}

absl::Status ChooseNeeded(const DataSpec& data, const ColumnFinder& finder, ColumnChoice& choice) {
  for (const NeededColumn& column : data.needed) {
    if (column.optional && finder.Find(column.name).empty()) continue;
    ASSIGN_OR_RETURN(const size_t position, finder.FindOne(column.name, column.key.c_str()));
    if (position == choice.label) {
      return Refusal(column.key, " names ", Quoted(column.name), ", which is the label");
    }
    if (std::ranges::count(choice.features, position) == 0) choice.features.push_back(position);
    if (column.as_text) choice.listed_as_categorical[position] = true;
    if (column.stays_local) choice.never_sent.insert(position);
    choice.meanings[position] = std::max(choice.meanings[position], column.meaning);
  }
  return absl::OkStatus();
}

absl::Status CheckNullKeys(const DataSpec& data, const ColumnFinder& finder) {
  for (const std::string& key : data.null_keys) {
    if (key == "positive" || (finder.Find("null").empty() && finder.Find("~").empty())) continue;
    return Refusal("a column is named like YAML's null, which is what data.", key,
                   " is set to; put the name in quotes, or remove the key");
  }
  return absl::OkStatus();
}

absl::Status ChooseRecoders(const DataSpec& data, const ColumnFinder& finder,
                            ColumnChoice& choice) {
  for (const Translation* translation : {&data.own_translation, &data.translation}) {
    for (const auto& [written, values] : translation->recode) {
      // An agent may call a column by its own name for it.
      const auto renamed = translation->rename.find(written);
      const bool by_own_name = renamed != translation->rename.end() && finder.Find(written).empty();
      const std::string& name = by_own_name ? renamed->second : written;
      const bool may_lack = choice.predicts() || std::ranges::count(data.ignore, name) > 0;
      if (may_lack && finder.Find(name).empty()) continue;
      ASSIGN_OR_RETURN(const size_t position, finder.FindOne(name, "`recode`"));
      choice.recoders[position].Append(values);
    }
  }
  return absl::OkStatus();
}

}  // namespace

ColumnChoice::Reading ColumnChoice::Translate(size_t position, char decimal,
                                              std::string& cell) const {
  const auto recoder = recoders.find(position);
  const bool recoded = recoder != recoders.end() && recoder->second.Apply(cell, decimal);
  if (missing_marks.Has(cell, recoded ? '.' : decimal)) return Reading::kMissing;
  return recoded ? Reading::kRecoded : Reading::kAsWritten;
}

NeededColumn::Meaning ColumnChoice::MeaningAt(size_t position) const {
  if (position == label) return NeededColumn::Meaning::kOutcome;
  const auto found = meanings.find(position);
  return found == meanings.end() ? NeededColumn::Meaning::kAny : found->second;
}

Vector ColumnChoice::TranslatedNumbers() const {
  Vector numbers = missing_marks.PossibleNumbers();
  for (const auto& [position, recoder] : recoders) {
    numbers.insert(numbers.end(), recoder.numbers().begin(), recoder.numbers().end());
  }
  std::ranges::sort(numbers);
  return numbers;
}

absl::StatusOr<ColumnChoice> ChooseColumns(const Layout& layout, const DataSpec& data,
                                           LabelUse label_use) {
  const ColumnFinder finder(layout, label_use);
  RETURN_IF_ERROR(CheckNullKeys(data, finder));
  ColumnChoice choice{
      .label_use = label_use,
      .missing_marks = MissingMarks(data),
      .listed_as_categorical = std::vector<bool>(layout.names.size()),
      .keeps_empty_rows = label_use == LabelUse::kIfPresent || data.keeps_incomplete_rows};
  if (label_use == LabelUse::kRequired && !data.label) {
    choice.label = DefaultLabel(layout, data, finder);
    const auto is_label = [&](const std::string& name) {
      return std::ranges::count(finder.Find(name), *choice.label) > 0;
    };
    if (std::ranges::any_of(data.ignore, is_label)) {
      return Refusal("data.ignore lists the last column, which is the label; set data.label");
    }
  } else if (label_use == LabelUse::kRequired || (label_use == LabelUse::kIfPresent && data.label &&
                                                  !finder.Find(*data.label).empty())) {
    ASSIGN_OR_RETURN(choice.label, finder.FindOne(data.label.value_or(""), "data.label"));
  }
  ASSIGN_OR_RETURN(choice.features, ChooseFeatures(layout, data, finder, choice.label));
  RETURN_IF_ERROR(ChooseNeeded(data, finder, choice));
  for (const std::string& name : data.categorical) {
    if (label_use == LabelUse::kIfPresent && finder.Find(name).empty()) continue;
    ASSIGN_OR_RETURN(const size_t position, finder.FindOne(name, "data.categorical"));
    choice.listed_as_categorical[position] = true;
  }
  RETURN_IF_ERROR(ChooseRecoders(data, finder, choice));
  for (const std::string& name : layout.names) {
    if (name.size() <= kMaxNameBytes) continue;
    return Refusal("the name ", Quoted(name), " is longer than the limit of ", kMaxNameBytes,
                   " bytes");
  }
  return choice;
}

}  // namespace asysonata
