#include "agent/data/libsvm_reader.h"

#include <fast_float/fast_float.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_split.h"
#include "agent/base/limits.h"
#include "agent/base/status_macros.h"
#include "agent/base/text.h"
#include "agent/data/cell.h"
#include "agent/data/needed_columns.h"
#include "agent/data/translator.h"
#include "agent/schema/schema.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

std::string_view TakeToken(std::string_view& line) {
  const auto is_blank = [](char c) { return c == ' ' || c == '\t'; };
  const auto start = std::ranges::find_if_not(line, is_blank);
  const auto end = std::find_if(start, line.end(), is_blank);
  line = {end, line.end()};
  return {start, end};
}

class LibsvmRows {
 public:
  LibsvmRows(const DataSpec& data, LabelUse label_use, bool keeps_zeros = false)
      : data_(data), label_use_(label_use), keeps_zeros_(keeps_zeros), missing_marks_(data) {
    for (const Translation* translation : {&data.own_translation, &data.translation}) {
      for (const auto& [column, values] : translation->recode) label_recoder_.Append(values);
    }
    table_.libsvm = true;
    if (label_use != LabelUse::kNone) table_.label.emplace();
  }

  absl::Status AddLine(std::string_view line, int64_t number) {
    line = line.substr(0, line.find('#'));
    std::string_view token = TakeToken(line);
    if (token.empty() || token == "\x1a") return absl::OkStatus();
    std::string label;
    if (token.find(':') == std::string_view::npos) {
      label = CleanCell(token);
      token = TakeToken(line);
    } else if (label_use_ == LabelUse::kRequired) {
      return Refusal("the row starts with ", Quoted(token), ", and not with a label");
    }
    row_.clear();
    has_missing_ = false;
    for (; !token.empty(); token = TakeToken(line)) {
      if (!token.starts_with("qid:")) RETURN_IF_ERROR(AddEntry(token));
    }
    if (has_missing_) {
      table_.dropped_lines.push_back(number);
      return absl::OkStatus();
    }
    RETURN_IF_ERROR(AppendRow());
    table_.lines.push_back(number);
    return AppendLabel(std::move(label));
  }

  // Takes back what AddLine had added of a line that it then refused.
  void Forget(int64_t number) {
    if (!table_.lines.empty() && table_.lines.back() == number) table_.lines.pop_back();
    SparseRows& entries = table_.entries;
    entries.starts.resize(table_.rows() + 1);
    entries.indices.resize(entries.starts.back());
    entries.values.resize(entries.starts.back());
  }

  Table Finish() {
    if (const size_t dropped = table_.dropped_lines.size(); dropped > 0) {
      table_.warnings.push_back(
          Concat(data_.file.string(), ": dropped ", dropped, " rows with missing values"));
    }
    return std::move(table_);
  }

 private:
  absl::Status AddEntry(std::string_view token) {
    const char* const end = token.data() + token.size();
    uint64_t index = 0;
    const auto [colon, error] = std::from_chars(token.data(), end, index);
    if (error == std::errc::invalid_argument || colon == end || *colon != ':') {
      return Refusal(Quoted(token), " is not INDEX:VALUE");
    }
    if (error != std::errc() || index > kMaxParameters) {
      return Refusal("the index of ", Quoted(token), " is above the limit of ", kMaxParameters,
                     " features");
    }
    double value = 0;
    const fast_float::from_chars_result parsed = fast_float::from_chars(colon + 1, end, value);
    if (parsed.ec != std::errc() || parsed.ptr != end || !std::isfinite(value) ||
        std::ranges::count(missing_marks_.numbers(), value) > 0) {
      const std::string_view text(colon + 1, end);
      const char decimal = data_.dialect.decimal.value_or('.');
      const bool missing = !text.empty() && missing_marks_.Has(text, decimal);
      const std::optional<double> number = missing ? std::nullopt : ParseNumber(text, decimal);
      if (!number && !(missing && data_.drop_missing)) {
        return Refusal("the value of ", Quoted(token),
                       missing ? " is missing" : " is not a number");
      }
      has_missing_ |= missing;
      value = number.value_or(0);
    }
    row_.emplace_back(static_cast<int32_t>(index), value);
    return absl::OkStatus();
  }

  absl::Status AppendRow() {
    if (!std::ranges::is_sorted(row_)) std::ranges::sort(row_);
    int32_t previous = -1;
    for (const auto& [index, value] : row_) {
      if (std::exchange(previous, index) == index) return Refusal("index ", index, " occurs twice");
      if (value == 0 && !keeps_zeros_) continue;
      table_.entries.indices.push_back(index);
      table_.entries.values.push_back(value);
    }
    table_.entries.starts.push_back(std::ssize(table_.entries.values));
    table_.largest_index = std::max(table_.largest_index, previous);
    table_.has_index_zero |= !row_.empty() && row_[0].first == 0;
    return absl::OkStatus();
  }

  absl::Status AppendLabel(std::string text) {
    if (!table_.label) return absl::OkStatus();
    label_recoder_.Apply(text, '.');
    if (text.size() > kMaxNameBytes || table_.label->texts.size() > kMaxLevels) {
      return Refusal("the labels pass the limit of ", kMaxLevels, " of ", kMaxNameBytes, " bytes");
    }
    const std::optional<double> number = ParseNumber(text, '.');
    table_.labels.push_back(missing_marks_.Has(text, '.') ? kMissingCell
                            : number                      ? *number
                                                          : table_.label->Intern(std::move(text)));
    return absl::OkStatus();
  }

  const DataSpec& data_;
  const LabelUse label_use_;
  const bool keeps_zeros_;
  const MissingMarks missing_marks_;
  Recoder label_recoder_;
  std::vector<std::pair<int32_t, double>> row_;
  bool has_missing_ = false;
  Table table_;
};

absl::Status CheckLibsvmTranslation(const DataSpec& data) {
  if (!data.own_translation.rename.empty())
    return Refusal("`rename` does not apply to LIBSVM data");
  for (const Translation* translation : {&data.own_translation, &data.translation}) {
    for (const auto& [column, values] : translation->recode) {
      if (column == "label") continue;
      return Refusal("`recode` names ", Quoted(column),
                     ", but in LIBSVM data it takes only 'label'");
    }
  }
  return absl::OkStatus();
}

bool IsLibsvmEntry(absl::string_view token) {
  const size_t colon = token.find(':');
  if (colon == 0 || colon == absl::string_view::npos || token.rfind(':') != colon) return false;
  const absl::string_view index = token.substr(0, colon);
  return index == "qid" || (std::ranges::all_of(index, absl::ascii_isdigit) &&
                            token.find_first_of(",;|") == absl::string_view::npos);
}

bool LooksLikeLibsvm(std::string_view sample) {
  if (sample.find(':') == std::string_view::npos) return false;
  int votes = 0;
  LineReader lines(std::string(sample), "");
  while (true) {
    const std::optional<std::string_view> line = lines.Next();
    if (!line) break;
    const std::vector<absl::string_view> tokens =
        absl::StrSplit(absl::string_view(line->data(), std::min(line->find('#'), line->size())),
                       absl::ByAnyChar(" \t"), absl::SkipEmpty());
    if (tokens.size() < 2) continue;
    // A table whose last column is a date and a time also ends in digits and a colon.
    const bool has_label = tokens[0].find_first_of(",;|/") == absl::string_view::npos &&
                           tokens[0].find('-', 1) == absl::string_view::npos;
    const size_t entries = std::ranges::count_if(tokens, IsLibsvmEntry);
    votes += has_label && 2 * entries >= tokens.size() ? 1 : -1;
  }
  return votes > 0;
}

bool LooksLikeBareLabels(std::string_view sample) {
  bool has_label = false;
  LineReader lines(std::string(sample), "");
  while (true) {
    const std::optional<std::string_view> line = lines.Next();
    if (!line) return has_label;
    const std::string_view text = TrimPadding(line->substr(0, line->find('#')));
    if (text.empty()) continue;
    if (text.find_first_of(", ") != std::string_view::npos || !ParseNumber(text, '.')) return false;
    has_label = true;
  }
}

}  // namespace

TextFormat TextFormatOf(std::string_view sample, const DataSpec& data, LabelUse label_use) {
  if (data.format == DataSpec::Format::kCsv) return TextFormat::kCsv;
  if (data.format == DataSpec::Format::kLibsvm || LooksLikeLibsvm(sample)) {
    return TextFormat::kLibsvm;
  }
  const bool job_takes_libsvm = label_use == LabelUse::kRequired && !data.label &&
                                data.columns.empty() && KeyThatNeedsNames(data).empty();
  return job_takes_libsvm && LooksLikeBareLabels(sample) ? TextFormat::kEither : TextFormat::kCsv;
}

absl::StatusOr<Table> ReadLibsvmRows(LineReader& lines, const DataSpec& data, LabelUse label_use) {
  LibsvmRows rows(data, label_use);
  lines.SkipTo(data.dialect.skip.value_or(0));
  while (true) {
    const std::optional<std::string_view> line = lines.Next();
    if (!line) break;
    RETURN_IF_ERROR(Located(lines.path(), lines.line(), rows.AddLine(*line, lines.line())));
  }
  RETURN_IF_ERROR(lines.status());
  return rows.Finish();
}

Table ReadLibsvmPart(LineReader& lines, const DataSpec& data, LabelUse label_use,
                     const SkipRow& skip) {
  LibsvmRows rows(data, label_use, true);
  lines.SkipTo(data.dialect.skip.value_or(0));
  while (true) {
    const std::optional<std::string_view> line = lines.Next();
    if (!line) break;
    const absl::Status added = rows.AddLine(*line, lines.line());
    if (added.ok()) continue;
    rows.Forget(lines.line());
    skip(lines.line(), Located(lines.path(), lines.line(), added));
  }
  return rows.Finish();
}

absl::StatusOr<Table> LibsvmSource::Read(const DataSpec& data, LabelUse label_use,
                                         const LoadProgress& progress) const {
  ASSIGN_OR_RETURN(LineReader lines, open_(progress));
  if (const std::string key = KeyThatNeedsNames(data); !key.empty()) {
    return Located(
        lines.path(), 0,
        Refusal(key, " needs columns with names, and this is LIBSVM data; save it as CSV"));
  }
  if (!data.categorical.empty() || !data.columns.empty()) {
    return Located(lines.path(), 0,
                   Refusal("data.columns and data.categorical do not apply to LIBSVM data"));
  }
  RETURN_IF_ERROR(Located(lines.path(), 0, CheckLibsvmTranslation(data)));
  ASSIGN_OR_RETURN(Table table, parser_.ParseLibsvm(std::move(lines), data, label_use));
  return SettleTable(std::move(table), data, label_use);
}

}  // namespace asysonata
