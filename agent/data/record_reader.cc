#include "agent/data/record_reader.h"

#include <algorithm>

#include "agent/base/status_macros.h"
#include "agent/base/text.h"
#include "agent/schema/schema.h"
#include "agent/spec/refusal.h"
#include "agent/spec/spec.h"

namespace asysonata {
namespace {

constexpr std::string_view kBlanks = " \t";

// Or the end of the text. find_first_of would make a call for every byte.
size_t FindBlank(std::string_view text, size_t from) {
  const auto is_blank = [](char byte) { return byte == ' ' || byte == '\t'; };
  return std::find_if(text.begin() + from, text.end(), is_blank) - text.begin();
}

void SkipAny(std::string_view characters, std::string_view& text) {
  text.remove_prefix(std::min(text.find_first_not_of(characters), text.size()));
}

}  // namespace

absl::Status TooManyColumns() {
  return Refusal("there are too many columns; the limit is ", kMaxColumns);
}

bool RecordReader::by_blanks() const {
  return delimiter_ == Dialect::kSpaces || delimiter_ == Dialect::kWideSpaces;
}

size_t RecordReader::FindCellEnd(std::string_view line) const {
  if (!by_blanks()) return std::min(line.find(delimiter_), line.size());
  size_t end = FindBlank(line, 0);
  while (delimiter_ == Dialect::kWideSpaces && end + 1 < line.size() && line[end] == ' ' &&
         kBlanks.find(line[end + 1]) == std::string_view::npos) {
    end = FindBlank(line, end + 1);
  }
  return end;
}

// `line` starts after the opening quote, and is left after the closing one.
absl::Status RecordReader::TakeQuoted(std::string_view& line) {
  const int64_t opened_at = lines_.line();
  const auto unclosed = [&] {
    return Located(lines_.path(), opened_at, Refusal("a quote opens here and is never closed"));
  };
  while (true) {
    const size_t quote = line.find('"');
    text_ += line.substr(0, quote);
    if (quote == std::string_view::npos) {
      text_ += lines_.ending();
      const std::optional<std::string_view> next = lines_.Next();
      RETURN_IF_ERROR(lines_.status());
      if (!next || text_.size() > kMaxLineBytes) return unclosed();
      line = *next;
      later_lines_.append(line).append(lines_.ending());
      continue;
    }
    line.remove_prefix(quote + 1);
    if (!line.starts_with('"')) break;
    text_ += '"';
    line.remove_prefix(1);
  }
  // A stray quote would otherwise swallow every row up to the next quoted cell.
  const bool ends_cell = TrimPadding(line.substr(0, FindCellEnd(line))).empty();
  return ends_cell || lines_.line() == opened_at ? absl::OkStatus() : unclosed();
}

absl::Status RecordReader::Split(std::string_view line) {
  first_line_ = lines_.line();
  text_.clear();
  later_lines_.clear();
  ends_.clear();
  cells_.clear();
  if (line == "\x1a") line = {};  // The end-of-file mark of DOS.
  while (true) {
    SkipAny(by_blanks() ? kBlanks : " ", line);
    if (by_blanks() && line.empty()) break;
    if (line.starts_with('"')) {
      line.remove_prefix(1);
      RETURN_IF_ERROR(TakeQuoted(line));
    }
    const size_t end = FindCellEnd(line);
    text_ += line.substr(0, end);
    ends_.push_back(text_.size());
    if (too_wide()) {
      return Located(lines_.path(), first_line_, TooManyColumns());
    }
    if (end == line.size()) break;
    line.remove_prefix(end + 1);
  }
  size_t start = 0;
  for (const size_t end : ends_) {
    cells_.emplace_back(text_.data() + start, end - start);
    start = end;
  }
  return absl::OkStatus();
}

bool RecordReader::too_wide() const { return ends_.size() > kMaxColumns; }

size_t RecordReader::filled_width() const {
  size_t width = cells_.size();
  while (width > 0 && TrimPadding(cells_[width - 1]).empty()) --width;
  return width;
}

bool RecordReader::Next() {
  while (true) {
    const std::optional<std::string_view> line = lines_.Next();
    if (!line) break;
    status_ = Split(*line);
    if (!status_.ok()) return false;
    if (filled_width() > 0) return true;
  }
  return false;
}

}  // namespace asysonata
