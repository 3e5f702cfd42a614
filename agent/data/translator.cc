#include "agent/data/translator.h"

#include <algorithm>
#include <unordered_map>

#include "agent/base/text.h"
#include "agent/data/cell.h"
#include "agent/spec/refusal.h"

namespace asysonata {

absl::Status RenameColumns(const TextMap& rename, std::vector<std::string>& names) {
  if (rename.empty()) return absl::OkStatus();
  const std::vector<std::string> old_names = names;
  const std::vector<std::string> keys = MatchKeys(old_names);
  std::unordered_map<std::string_view, size_t> positions;
  for (size_t position = 0; position < keys.size(); ++position)
    positions.emplace(keys[position], position);
  for (const auto& [from, to] : rename) {
    auto found = positions.find(from);
    if (found == positions.end()) found = positions.find(FoldName(from));
    if (found == positions.end()) {
      return Refusal("there is no column ", Quoted(from), ", which `rename` names; the nearest is ",
                     Quoted(NearestWord(from, old_names)));
    }
    names[found->second] = CleanCell(to);
  }
  return absl::OkStatus();
}

MissingMarks::MissingMarks(const DataSpec& data) {
  const auto& own = data.own_translation.missing_marks;
  const auto& marks = own ? own : data.translation.missing_marks;
  if (!marks) return;
  std::set<std::string>& texts = texts_.emplace();
  for (const std::string& mark : *marks) {
    const std::string& text = *texts.insert(Composed(CleanCell(mark))).first;
    const std::optional<double> number = ParseNumber(text, '.');
    if (number) numbers_.push_back(*number);
  }
}

bool MissingMarks::Has(std::string_view cell, char decimal) const {
  if (!texts_) return IsMissing(cell);
  if (cell.empty() || texts_->contains(Composed(cell))) return true;
  if (numbers_.empty()) return false;
  const std::optional<double> number = ParseNumber(cell, decimal);
  return number && std::ranges::count(numbers_, *number) > 0;
}

Vector MissingMarks::PossibleNumbers() const {
  Vector numbers = numbers_;
  if (!texts_) return numbers;
  for (const std::string& text : *texts_) {
    if (const std::optional<double> number = ParseNumber(text, ',')) numbers.push_back(*number);
  }
  return numbers;
}

void Recoder::Append(const TextMap& values) {
  TextMap& map = maps_.emplace_back();
  for (const auto& [from, to] : values) {
    const std::string key = Composed(CleanCell(from));
    map.emplace(key, CleanCell(to));
    for (const char decimal : {'.', ','}) {
      if (const std::optional<double> number = ParseNumber(key, decimal))
        numbers_.push_back(*number);
    }
  }
}

bool Recoder::Apply(std::string& cell, char decimal) const {
  bool applied = false;
  for (const TextMap& map : maps_) {
    auto found = map.find(Composed(cell));
    if (found == map.end()) found = map.find(LevelName(cell, applied ? '.' : decimal));
    if (found == map.end()) continue;
    cell = found->second;
    applied = true;
  }
  return applied;
}

}  // namespace asysonata
