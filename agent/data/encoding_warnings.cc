#include "agent/data/encoding_warnings.h"

#include <algorithm>
#include <unordered_map>
#include <utility>

#include "absl/strings/ascii.h"
#include "agent/base/text.h"
#include "agent/data/cell.h"
#include "agent/data/disagreements.h"
#include "agent/data/encoding.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

// Also without a final full stop, and without the leading zeros that spreadsheets strip.
std::string RoughSpelling(std::string_view level) {
  std::string rough = PlainSpelling(level);
  if (rough.ends_with('.')) rough.pop_back();
  while (HasLeadingZero(rough)) rough.erase(0, 1);
  return rough;
}

// What survives a wrong encoding. In another alphabet that is too little to tell, and all stays.
std::string AsciiPart(std::string_view level) {
  const std::string folded = FoldName(level);
  std::string ascii = folded;
  std::erase_if(ascii, [](char byte) { return !absl::ascii_isascii(byte); });
  return 2 * ascii.size() > folded.size() ? ascii : folded;
}

using Twins = std::pair<std::string, std::string>;

// Each level that is spelt nearly like an earlier one, after the first of those.
std::vector<Twins> FindTwins(const std::vector<std::string>& levels) {
  std::vector<Twins> twins;
  std::unordered_map<std::string, const std::string*> by_spelling;
  std::unordered_map<std::string, const std::string*> by_ascii;
  for (const std::string& level : levels) {
    const std::string* alike = by_spelling.emplace(RoughSpelling(level), &level).first->second;
    const std::string* garbled = by_ascii.emplace(AsciiPart(level), &level).first->second;
    if (alike != &level || garbled != &level)
      twins.emplace_back(alike != &level ? *alike : *garbled, level);
  }
  return twins;
}

void WarnOfTwins(const std::string& name, const std::vector<std::string>& levels,
                 std::vector<std::string>& warnings) {
  const std::vector<Twins> twins = FindTwins(levels);
  if (twins.empty()) return;
  const auto& [first, second] = twins[0];
  warnings.push_back(
      Concat(name.empty() ? "the label" : "column " + Quoted(name), " has both ", Quoted(first),
             " and ", Quoted(second), ", which are taken as two categories",
             twins.size() > 1 ? Concat(", and ", twins.size() - 1, " more like them") : "",
             Composed(first) == Composed(second)
                 ? "; they differ only in Unicode form, and are one once every agent is newer than "
                   "release 0.1"
                 : "; if they are one, map one to the other with `recode`"));
}

void WarnOfMissedPositives(const Encoding& encoding, std::vector<std::string>& warnings) {
  const auto is_positive = [&](const std::string& label) {
    return std::ranges::count(encoding.positive, label) > 0;
  };
  for (auto [positive, negative] : FindTwins(encoding.labels)) {
    if (is_positive(positive) == is_positive(negative)) continue;
    if (is_positive(negative)) positive.swap(negative);
    warnings.push_back(Concat("the label ", Quoted(positive), " counts as positive, but ",
                              Quoted(negative), " as negative; see data.positive and `recode`"));
  }
  for (const std::string& listed : encoding.positive) {
    if (std::ranges::count(encoding.labels, listed) > 0) continue;
    warnings.push_back(Concat("data.positive lists ", Quoted(listed), ", which no row has"));
  }
}

// R sorts a factor of numbers by value, so that 2 comes before 10.
void WarnOfOtherReferences(const Spec& spec, const Encoding& encoding,
                           std::vector<std::string>& warnings) {
  for (const auto& reference : encoding.References()) {
    const std::string& name = reference.first;
    const auto is_chosen = [&](const auto& entry) {
      return FoldName(entry.first) == FoldName(name);
    };
    if (std::ranges::any_of(spec.data.reference, is_chosen)) continue;
    for (const EncodedColumn& column : encoding.columns) {
      if (column.plain_name() != name || column.levels.empty()) continue;
      std::vector<std::string> by_value = column.levels;
      SortClasses(by_value);
      if (by_value[0] == reference.second) continue;
      warnings.push_back(Concat("the reference level of ", Quoted(name), " is ",
                                Quoted(reference.second),
                                ", the first in byte order, where R would take ",
                                Quoted(by_value[0]), "; choose one in data.reference"));
    }
  }
}

}  // namespace

std::vector<std::string> EncodingWarnings(const Spec& spec, const Schema& agreed,
                                          const Encoding& encoding) {
  std::vector<std::string> warnings = DescribeDisagreements(spec, agreed);
  for (const EncodedColumn& column : encoding.columns) {
    WarnOfTwins(column.plain_name(), column.levels, warnings);
    if (column.levels.size() != 1 || !encoding.has_reference_levels) continue;
    warnings.push_back(Concat("column ", Quoted(column.plain_name()), " is ",
                              Quoted(column.levels[0]), " in every row, so it has no coefficient"));
  }
  if (!encoding.formula.empty()) WarnOfOtherReferences(spec, encoding, warnings);
  if (encoding.positive.empty()) {
    WarnOfTwins(encoding.label, encoding.classes, warnings);
  } else {
    WarnOfMissedPositives(encoding, warnings);
  }
  return warnings;
}

}  // namespace asysonata
