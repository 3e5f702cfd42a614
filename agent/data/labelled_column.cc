#include "agent/data/labelled_column.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "agent/base/status_macros.h"
#include "agent/base/text.h"
#include "agent/data/cell.h"
#include "agent/data/csv_cells.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

using Meaning = NeededColumn::Meaning;

class LabelledColumn {
 public:
  LabelledColumn(const StatsColumn& source, const ValueLabels& labels, size_t position,
                 const ColumnChoice& choice, const DataSpec& data, const ColumnCells& cells,
                 Table& table)
      : source_(source),
        position_(position),
        choice_(choice),
        data_(data),
        cells_(cells),
        table_(table),
        meaning_(choice.MeaningAt(position)),
        translated_(choice.TranslatedNumbers()),
        reader_(choice, ',', source.holds_strings ? data.dialect.decimal : '.', table) {
    for (const auto& [code, label] : labels) {
      if (IsDeclaredMissing(code)) continue;
      labels_.emplace(code, label);
      label_texts_.insert(Composed(CleanCell(label)));
    }
  }

  absl::Status Read() {
    if (!labels_.empty()) ChooseSpelling();
    // While a column is listed, CsvCells makes a level even of a number.
    TableColumn& column = cells_.column();
    const bool was_listed = std::exchange(column.listed, column.listed || is_category_);
    for (size_t row = 0; row < table_.rows(); ++row) RETURN_IF_ERROR(ReadCell(row));
    column.listed = was_listed;
    column.categorical = is_category_;
    return absl::OkStatus();
  }

 private:
  bool IsDeclaredMissing(const std::string& code) const {
    const std::optional<double> number = ParseNumber(code, '.');
    return number && std::ranges::any_of(source_.missing_ranges, [&](const auto& range) {
             return *number >= range.first && *number <= range.second;
           });
  }

  std::string CodeOf(double cell) const {
    return std::isnan(cell) ? source_.strings[UnboxText(cell)] : NumberText(cell + 0.0);
  }

  const std::string* LabelOf(const std::string& code) const {
    const auto found = labels_.find(CleanCell(code));
    return found == labels_.end() ? nullptr : &found->second;
  }

  bool IsTranslated(const std::string& spelling) const {
    std::string text = CleanCell(spelling);
    return choice_.Translate(position_, '.', text) != ColumnChoice::Reading::kAsWritten;
  }

  // The spelling by which `recode` or the marks name a value, if they do. A key that is one value's
  // label and another's code means the label.
  const std::string* TranslatedSpelling(const std::string& code, const std::string* label) const {
    if (label != nullptr && IsTranslated(*label)) return label;
    return IsTranslated(code) && (label == nullptr || !label_texts_.contains(code)) ? &code
                                                                                    : nullptr;
  }

  // Of the values that some row has and that the spec leaves as they are.
  struct Survey {
    ValueLabels labelled;
    bool has_unlabelled = false;
  };

  Survey SurveyValues() const {
    // A scale has too many values to remember, and they teach nothing after the first.
    constexpr size_t kMostRemembered = 1 << 16;
    Survey survey;
    absl::flat_hash_set<uint64_t> seen;
    for (const double cell : source_.cells) {
      if (HoldsMissing(cell) || seen.contains(std::bit_cast<uint64_t>(cell))) continue;
      if (seen.size() < kMostRemembered) seen.insert(std::bit_cast<uint64_t>(cell));
      const std::string code = CodeOf(cell);
      const std::string* const label = LabelOf(code);
      if ((label == nullptr && survey.has_unlabelled) || TranslatedSpelling(code, label)) continue;
      if (label != nullptr) survey.labelled.emplace(CleanCell(code), CleanCell(*label));
      survey.has_unlabelled |= label == nullptr;
    }
    return survey;
  }

  bool SpecNamesClassesByLabel() const {
    return data_.has_named_classes || std::ranges::any_of(data_.positive, [&](const auto& name) {
             return label_texts_.contains(Composed(CleanCell(name)));
           });
  }

  void ChooseSpelling() {
    // Such are the labels of numbers that were once strings, whose codes are only their ranks.
    uses_labels_ = std::ranges::all_of(label_texts_, [](const std::string& label) {
      return label.find(',') == std::string::npos && ParseNumber(label, '.');
    });
    if (uses_labels_) return;
    const Survey survey = SurveyValues();
    if (meaning_ == Meaning::kOutcome) {
      uses_labels_ = is_category_ = SpecNamesClassesByLabel();
    } else if (cells_.column().listed || meaning_ == Meaning::kLevels) {
      uses_labels_ = is_category_ = true;
    } else if (meaning_ == Meaning::kAny && !choice_.predicts()) {
      is_category_ = !survey.labelled.empty() && !survey.has_unlabelled;
      uses_labels_ = is_category_ || source_.holds_strings;
    }
    if (choice_.predicts()) return;
    if (uses_labels_) return WarnOfSharedLabel(survey);
    if (survey.has_unlabelled) return WarnOfLabelOnScale(survey);
    if (meaning_ == Meaning::kOutcome && data_.positive.empty()) WarnOfOutcomeCodes(survey);
  }

  void WarnOfSharedLabel(const Survey& survey) {
    std::map<std::string, std::string> codes;
    for (const auto& [code, label] : survey.labelled) {
      const auto [first, is_new] = codes.emplace(label, code);
      if (is_new) continue;
      return table_.Warn(0, cells_.Title(), " has the label ", Quoted(label), " for both ",
                         Quoted(first->second), " and ", Quoted(code),
                         ", which are taken as one category; if they are two, give one code "
                         "another name with `recode`");
    }
  }

  void WarnOfLabelOnScale(const Survey& survey) {
    if (survey.labelled.empty()) return;
    const auto& [code, label] = *survey.labelled.rbegin();
    table_.Warn(0, cells_.Title(), " has labels for only some values, so ", Quoted(label),
                " is read as ", Printable(code),
                "; if it stands for a missing value, list it in `missing_marks`",
                meaning_ == Meaning::kAny
                    ? ", and if the values are categories, list the column in data.categorical"
                    : "");
  }

  // Surveys often have 1 for yes and 2 for no.
  void WarnOfOutcomeCodes(const Survey& survey) {
    if (survey.labelled.size() != 2) return;
    const auto& [code, label] = *survey.labelled.begin();
    const auto& [other_code, other_label] = *survey.labelled.rbegin();
    if (code == "0" && other_code == "1") return;
    table_.Warn(0, cells_.Title(), " is read by its codes, ", Printable(code), " for ",
                Quoted(label), " and ", Printable(other_code), " for ", Quoted(other_label),
                "; name the positive class in data.positive, since by default it is the greater");
  }

  // Whether a number needs no spelling.
  bool IsPlain(double cell) const {
    if (!std::isfinite(cell) || cells_.column().listed || !labels_.empty()) return false;
    if (!source_.dates) return !std::ranges::binary_search(translated_, cell);
    return choice_.missing_marks.are_default() && !choice_.recoders.contains(position_);
  }

  // Nothing for a date that stays a number: a mark such as 9999 does not mean that day.
  std::optional<std::string> SpellingOf(double cell) const {
    if (source_.dates && std::isfinite(cell)) {
      const std::string date = IsoDate(cell);
      return cells_.column().listed || IsTranslated(date) ? std::optional(date) : std::nullopt;
    }
    const std::string code = CodeOf(cell);
    const std::string* const label = LabelOf(code);
    if (label == nullptr) return code;
    if (const std::string* const spelling = TranslatedSpelling(code, label)) return *spelling;
    return uses_labels_ ? *label : code;
  }

  absl::Status ReadCell(size_t row) {
    const double value = source_.cells[row];
    double& cell = cells_[row] = value;
    if (HoldsMissing(value) || IsPlain(value)) return absl::OkStatus();
    if (const auto known = known_.find(std::bit_cast<uint64_t>(value)); known != known_.end()) {
      cell = known->second;
      return absl::OkStatus();
    }
    if (const std::optional<std::string> spelling = SpellingOf(value)) {
      absl::Status read =
          reader_.Read(table_.lines[row], position_, *spelling, cells_.column(), cell);
      if (absl::IsAborted(read)) {
        return cells_.At(row, Refusal(cells_.Title(), " has the string ", Quoted(*spelling),
                                      ", whose comma could mark decimals or thousands; set "
                                      "data.decimal to \",\" or \".\""));
      }
      RETURN_IF_ERROR(read);
    }
    known_.emplace(std::bit_cast<uint64_t>(value), cell);
    return absl::OkStatus();
  }

  const StatsColumn& source_;
  const size_t position_;
  const ColumnChoice& choice_;
  const DataSpec& data_;
  const ColumnCells& cells_;
  Table& table_;
  const Meaning meaning_;
  const Vector translated_;
  CsvCells reader_;
  ValueLabels labels_;  // Of the codes that are not missing.
  std::set<std::string> label_texts_;
  bool uses_labels_ = false;
  bool is_category_ = false;
  absl::flat_hash_map<uint64_t, double> known_;
};

}  // namespace

absl::Status ReadLabelledColumn(const StatsColumn& source, const ValueLabels& labels,
                                size_t position, const ColumnChoice& choice, const DataSpec& data,
                                const ColumnCells& cells, Table& table) {
  return LabelledColumn(source, labels, position, choice, data, cells, table).Read();
}

}  // namespace asysonata
