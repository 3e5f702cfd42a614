#include "agent/data/column_choice.h"

#include <algorithm>
#include <unordered_map>

#include "agent/core/schema.h"
#include "agent/core/status_macros.h"
#include "agent/core/text.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

class ColumnFinder {
 public:
  explicit ColumnFinder(const Layout& layout) : layout_(layout) {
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
    if (found.size() == 1) return found[0];
    if (!found.empty()) return Refusal("there are two columns named ", Quoted(name));
    const std::string missing =
        Concat("there is no column ", Quoted(name), ", which ", key, " names");
    if (layout_.has_header || layout_.names[0] != "1") {
      return Refusal(missing, "; the nearest is ", Quoted(NearestWord(name, layout_.names)));
    }
    return Refusal(missing, "; the file seems to have no header, so name its columns in ",
                   "data.columns, or set data.header or data.skip");
  }

 private:
  const Layout& layout_;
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
  if (!features.empty()) return features;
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

}  // namespace

absl::StatusOr<ColumnChoice> ChooseColumns(const Layout& layout, const DataSpec& data,
                                           LabelUse label_use) {
  const ColumnFinder finder(layout);
  ColumnChoice choice{.listed_as_categorical = std::vector<bool>(layout.names.size())};
  if (label_use == LabelUse::kRequired && !data.label) {
    choice.label = layout.names.size() - 1;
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
  for (const std::string& name : data.categorical) {
    if (label_use == LabelUse::kIfPresent && finder.Find(name).empty()) continue;
    ASSIGN_OR_RETURN(const size_t position, finder.FindOne(name, "data.categorical"));
    choice.listed_as_categorical[position] = true;
  }
  for (const std::string& name : layout.names) {
    if (name.size() <= kMaxNameBytes) continue;
    return Refusal("the name ", Quoted(name), " is longer than the limit of ", kMaxNameBytes,
                   " bytes");
  }
  return choice;
}

}  // namespace asysonata
