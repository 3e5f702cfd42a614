#include "agent/data/encoding.h"

#include <algorithm>
#include <set>
#include <unordered_map>
#include <unordered_set>
#include <utility>

#include "absl/strings/numbers.h"
#include "absl/strings/str_join.h"
#include "agent/core/limits.h"
#include "agent/core/status_macros.h"
#include "agent/core/text.h"
#include "agent/data/cell.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

absl::StatusOr<std::set<int>> ParseIndices(const std::vector<std::string>& names, const char* key,
                                           int first, int64_t last) {
  std::set<int> indices;
  for (const std::string& name : names) {
    int index = 0;
    if (!absl::SimpleAtoi(name, &index) || index < first || index > last) {
      return Refusal(key, " lists ", Quoted(name), ", but the LIBSVM features are named ", first,
                     " to ", last);
    }
    indices.insert(index);
  }
  return indices;
}

absl::Status NameLibsvmFeatures(const DataSpec& data, const Schema& agreed, Encoding& encoding) {
  const int first = encoding.first_index = agreed.has_index_zero ? 0 : 1;
  encoding.features = static_cast<int>(agreed.dimension + 1 - first);
  if (data.features.empty() && data.ignore.empty()) return absl::OkStatus();
  ASSIGN_OR_RETURN(const auto chosen,
                   ParseIndices(data.features, "data.features", first, agreed.dimension));
  ASSIGN_OR_RETURN(const auto ignored,
                   ParseIndices(data.ignore, "data.ignore", first, agreed.dimension));
  for (int index = first; index <= agreed.dimension; ++index) {
    const bool used = chosen.empty() ? !ignored.contains(index) : chosen.contains(index);
    if (used) encoding.feature_names.push_back(Concat(index));
  }
  encoding.features = static_cast<int>(encoding.feature_names.size());
  return absl::OkStatus();
}

// East Asian keyboards type ASCII's signs in a full-width form, at a fixed offset.
std::string WithoutFullWidth(std::string_view text) {
  std::string narrow;
  while (!text.empty()) {
    const std::string_view from = text;
    const char32_t code = TakeCodePoint(text).value_or(0xfffd);
    if (code >= 0xff01 && code <= 0xff5e) {
      narrow += static_cast<char>(code - 0xfee0);
    } else {
      narrow += from.substr(0, from.size() - text.size());
    }
  }
  return narrow;
}

// What is left of a level without its case, a final full stop and its accented letters, however
// those are encoded. In another alphabet that would be nothing, so there only the case goes.
std::string RoughSpelling(std::string_view level) {
  std::string folded = FoldName(WithoutFullWidth(level));
  std::string rough;
  for (std::string_view rest = folded; !rest.empty();) {
    const char32_t code = TakeCodePoint(rest).value_or(0xfffd);
    const bool accents_the_last = code >= 0x300 && code < 0x370;
    if (accents_the_last && !rough.empty()) rough.pop_back();
    if (code < 0x80) rough += static_cast<char>(code);
  }
  if (rough.ends_with('.')) rough.pop_back();
  return 2 * rough.size() > folded.size() ? rough : folded;
}

using Twins = std::pair<std::string, std::string>;

// Each level that is spelt nearly like an earlier one, after the first of those.
std::vector<Twins> FindTwins(const std::vector<std::string>& levels) {
  std::vector<Twins> twins;
  std::unordered_map<std::string, const std::string*> by_spelling;
  for (const std::string& level : levels) {
    const auto [first, is_new] = by_spelling.emplace(RoughSpelling(level), &level);
    if (!is_new) twins.emplace_back(*first->second, level);
  }
  return twins;
}

void WarnOfMissedPositives(const Encoding& encoding, std::vector<std::string>& warnings) {
  const auto is_positive = [&](const std::string& label) {
    return std::ranges::count(encoding.positive, label) > 0;
  };
  for (auto [positive, negative] : FindTwins(encoding.labels)) {
    if (is_positive(positive) == is_positive(negative)) continue;
    if (is_positive(negative)) positive.swap(negative);
    warnings.push_back(Concat("the label ", Quoted(positive), " counts as positive, but ",
                              Quoted(negative), " as negative; see data.positive"));
  }
  for (const std::string& listed : encoding.positive) {
    if (std::ranges::count(encoding.labels, listed) > 0) continue;
    warnings.push_back(Concat("data.positive lists ", Quoted(listed), ", which no row has"));
  }
}

// Divides the labels into the negative and the positive class.
absl::Status ChooseTwoClasses(const DataSpec& data, Encoding& encoding) {
  const std::vector<std::string>& labels = encoding.labels = encoding.classes;
  if (data.positive.empty() && labels.size() > 2) {
    return Refusal("the label has ", labels.size(), " values, ", QuotedList(labels),
                   "; list the positive ones in data.positive, or choose `loss: softmax`");
  }
  if (data.positive.empty()) encoding.positive = {labels.back()};
  for (const std::string& text : data.positive) {
    encoding.positive.push_back(LevelName(CleanCell(text), '.'));
  }
  std::vector<std::string> sides[2];
  for (const std::string& label : labels) {
    sides[std::ranges::count(encoding.positive, label) > 0 ? 1 : 0].push_back(label);
  }
  if (sides[0].empty() || sides[1].empty()) {
    return Refusal("data.positive lists ", QuotedList(data.positive), ", which covers ",
                   sides[0].empty() ? "all" : "none", " of the labels: ", QuotedList(labels));
  }
  encoding.classes = {absl::StrJoin(sides[0], "|"), absl::StrJoin(sides[1], "|")};
  return absl::OkStatus();
}

}  // namespace

std::string Encoding::FeatureName(int feature) const {
  return feature_names.empty() ? std::to_string(first_index + feature) : feature_names[feature];
}

bool HasTwoClasses(Loss loss) { return loss == Loss::kLogistic || loss == Loss::kRobust; }
bool HasClasses(Loss loss) { return HasTwoClasses(loss) || loss == Loss::kSoftmax; }

void SortClasses(std::vector<std::string>& classes) {
  const auto number = [](const std::string& text) { return ParseNumber(text, '.'); };
  std::ranges::sort(classes);
  if (std::ranges::all_of(classes, [&](const auto& text) { return number(text).has_value(); })) {
    std::ranges::stable_sort(classes, {}, number);
  }
}

absl::Status NameFeatures(Encoding& encoding) {
  std::vector<std::string>& names = encoding.feature_names = {};
  for (const EncodedColumn& column : encoding.columns) {
    if (column.levels.empty()) names.push_back(column.name);
    for (size_t level = encoding.has_reference_levels; level < column.levels.size(); ++level) {
      names.push_back(Concat(column.name, "=", column.levels[level]));
    }
    if (names.size() > kMaxParameters) {
      return Refusal("the categories make more than the limit of ", kMaxParameters, " features");
    }
  }
  encoding.features = static_cast<int>(names.size());
  std::unordered_set<std::string_view> seen;
  for (const std::string& name : names) {
    if (!seen.insert(name).second) return Refusal("two features would be named ", Quoted(name));
  }
  return absl::OkStatus();
}

absl::StatusOr<Encoding> MakeEncoding(const Spec& spec, const Schema& agreed) {
  if (!agreed.has_rows) return Refusal("no site has a complete row");
  const bool fit = spec.task == Task::kFit;
  Encoding encoding{.libsvm = agreed.kind == Schema::Kind::kLibsvm,
                    .has_reference_levels = fit && spec.model.intercept,
                    .label = agreed.label.name,
                    .header = spec.data.columns};
  for (const ColumnSchema& column : agreed.columns) {
    encoding.columns.push_back({column.name, column.levels});
  }
  RETURN_IF_ERROR(encoding.libsvm ? NameLibsvmFeatures(spec.data, agreed, encoding)
                                  : NameFeatures(encoding));
  if (!fit || !HasClasses(spec.model.loss)) return encoding;
  encoding.classes = agreed.label.levels;
  SortClasses(encoding.classes);
  if (encoding.classes.size() < 2) {
    return Refusal("every row at every site has the label ", QuotedList(encoding.classes),
                   ", and the ", LossName(spec.model.loss), " loss needs two classes");
  }
  if (HasTwoClasses(spec.model.loss)) RETURN_IF_ERROR(ChooseTwoClasses(spec.data, encoding));
  return encoding;
}

std::vector<std::string> EncodingWarnings(const Encoding& encoding) {
  std::vector<std::string> warnings;
  const auto compare = [&](const std::string& name, const std::vector<std::string>& levels) {
    const std::vector<Twins> twins = FindTwins(levels);
    if (twins.empty()) return;
    warnings.push_back(
        Concat("column ", Quoted(name), " has both ", Quoted(twins[0].first), " and ",
               Quoted(twins[0].second), ", which are taken as two categories",
               twins.size() > 1 ? Concat(", and ", twins.size() - 1, " more like them") : "",
               "; if they are one, spell them alike in the files"));
  };
  for (const EncodedColumn& column : encoding.columns) {
    compare(column.name, column.levels);
    if (column.levels.size() != 1 || !encoding.has_reference_levels) continue;
    warnings.push_back(Concat("column ", Quoted(column.name), " is ", Quoted(column.levels[0]),
                              " in every row, so it has no coefficient"));
  }
  if (encoding.positive.empty()) {
    compare(encoding.label, encoding.classes);
  } else {
    WarnOfMissedPositives(encoding, warnings);
  }
  return warnings;
}

}  // namespace asysonata
