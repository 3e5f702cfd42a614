#include "agent/data/signal_file.h"

#include <sys/stat.h>

#include <algorithm>
#include <fstream>
#include <utility>

#include "agent/base/status_macros.h"
#include "agent/base/text.h"
#include "agent/data/binary_format.h"
#include "agent/data/cell.h"
#include "agent/data/column_choice.h"
#include "agent/data/decimal_mark.h"
#include "agent/data/layout.h"
#include "agent/data/line_reader.h"
#include "agent/data/record_reader.h"
#include "agent/spec/refusal.h"
#include "agent/spec/text_decoder.h"

namespace asysonata {
namespace {

constexpr int64_t kLeastWindowBytes = 16 << 10;

std::string WholeLinesOf(std::string text) {
  text.erase(text.find_last_of("\r\n") + 1);
  return text;
}

struct FileEnds {
  std::string text;
  bool has_gap = false;  // Lines are missing from its middle.
};

// The first and the last `window` bytes, decoded and cut to whole lines.
absl::StatusOr<FileEnds> ReadEnds(const DataSpec& data, int64_t size, int64_t window) {
  std::ifstream file(data.file, std::ios::binary);
  if (!file) return Refusal("the file cannot be read");
  const auto read = [&file](int64_t start, int64_t end) {
    std::string bytes(end - start, '\0');
    file.seekg(start).read(bytes.data(), std::ssize(bytes));
    bytes.resize(file.gcount());
    return bytes;
  };
  FileEnds ends{.has_gap = size > 2 * window};
  const std::string head = read(0, ends.has_gap ? window : size);
  if (head.starts_with("\x1f\x8b")) return Refusal("a gzipped file cannot be followed");
  RETURN_IF_ERROR(CheckIsTextToFollow(head));
  ASSIGN_OR_RETURN(TextDecoder decoder, TextDecoder::For(head, data.dialect.encoding));
  RETURN_IF_ERROR(decoder.Decode(head.substr(decoder.mark_bytes()), ends.text));
  ends.text = WholeLinesOf(std::move(ends.text));
  if (!ends.has_gap) return ends;
  std::string tail;
  // A multiple of four bytes is the start of a code unit in every encoding.
  RETURN_IF_ERROR(decoder.Decode(read((size - window) / 4 * 4, size), tail));
  ends.text += WholeLinesOf(tail.erase(0, tail.find_first_of("\r\n")));
  return ends;
}

class SignalParser {
 public:
  SignalParser(FileEnds ends, const DataSpec& data) : ends_(std::move(ends)), data_(data) {}

  absl::StatusOr<SignalReading> Parse() {
    if (TrimPadding(ends_.text).empty()) return SignalReading{.complaint = kNoRow};
    LineReader lines = Lines();
    ASSIGN_OR_RETURN(layout_,
                     FindLayout(lines.Sample(data_.dialect.skip.value_or(0)), data_.file, data_));
    const absl::StatusOr<ColumnChoice> choice = ChooseColumns(layout_, data_, LabelUse::kNone);
    RETURN_IF_ERROR(Located(data_.file, 0, choice.status()));
    ASSIGN_OR_RETURN(decimal_, data_.dialect.decimal ? absl::StatusOr<char>(*data_.dialect.decimal)
                                                     : FindDecimalMark(lines, layout_, *choice));
    ReadRows(*choice);
    for (const size_t position : choice->features) {
      if (!data_.features.empty() || !IsText(position)) positions_.push_back(position);
    }
    if (positions_.empty()) return Located(data_.file, 0, Refusal("no column has numbers"));
    SignalReading reading;
    for (auto row = rows_.rbegin(); row != rows_.rend() && !reading.signal; ++row) {
      absl::StatusOr<Signal> signal = SignalOf(*row);
      if (signal.ok()) reading.signal = *signal;
      if (signal.ok() || !reading.complaint.empty()) continue;
      reading.complaint = Concat(ends_.has_gap ? "the last row" : Concat("line ", row->line),
                                 " is passed over: ", signal.status().message());
    }
    if (rows_.empty()) reading.complaint = kNoRow;
    return reading;
  }

 private:
  static constexpr char kNoRow[] = "there is no row yet that ends in a line break";

  struct Row {
    int64_t line;
    std::vector<std::string> cells;
    std::vector<ColumnChoice::Reading> readings;  // Of each cell.
  };

  LineReader Lines() const { return {ends_.text, data_.file}; }

  void ReadRows(const ColumnChoice& choice) {
    LineReader lines = Lines();
    lines.SkipTo(layout_.lines_above_rows);
    for (RecordReader records(lines, layout_.delimiter); records.Next();) {
      Row& row = rows_.emplace_back(Row{records.first_line()});
      for (const std::string_view cell : records.cells()) row.cells.push_back(CleanCell(cell));
      while (row.cells.size() > layout_.names.size() && row.cells.back().empty())
        row.cells.pop_back();
      for (size_t position = 0; position < row.cells.size(); ++position) {
        row.readings.push_back(choice.Translate(position, decimal_, row.cells[position]));
      }
    }
  }

  std::optional<double> NumberAt(const Row& row, size_t position) const {
    const ColumnChoice::Reading reading = row.readings[position];
    if (reading == ColumnChoice::Reading::kMissing) return std::nullopt;
    return ParseNumber(row.cells[position],
                       reading == ColumnChoice::Reading::kRecoded ? '.' : decimal_);
  }

  bool IsText(size_t position) const {
    bool has_word = false;
    for (const Row& row : rows_) {
      if (position >= row.cells.size() || row.readings[position] == ColumnChoice::Reading::kMissing)
        continue;
      if (NumberAt(row, position)) return false;
      has_word = true;
    }
    return has_word;
  }

  absl::StatusOr<Signal> SignalOf(const Row& row) const {
    if (row.cells.size() != layout_.names.size()) {
      return Refusal("it has ", row.cells.size(), " of ", layout_.names.size(), " cells");
    }
    Signal signal;
    for (const size_t position : positions_) {
      const std::string& name = layout_.names[position];
      const std::optional<double> value = NumberAt(row, position);
      if (!value) return Refusal("column ", Quoted(name), " has ", Quoted(row.cells[position]));
      signal.names.push_back(name);
      signal.values.push_back(*value);
    }
    return signal;
  }

  const FileEnds ends_;
  const DataSpec& data_;
  Layout layout_;
  char decimal_ = '.';
  std::vector<Row> rows_;
  std::vector<size_t> positions_;
};

absl::StatusOr<SignalReading> ReadSignal(const DataSpec& data, int64_t size) {
  for (int64_t window = kLeastWindowBytes;; window *= 8) {
    absl::StatusOr<FileEnds> ends = ReadEnds(data, size, window);
    RETURN_IF_ERROR(Located(data.file, 0, ends.status()));
    // The window must hold several lines at either end, however wide they are.
    const auto breaks =
        std::ranges::count_if(ends->text, [](char c) { return c == '\n' || c == '\r'; });
    if (ends->has_gap && breaks < 32 + 2 * data.dialect.skip.value_or(0) &&
        window < static_cast<int64_t>(kMaxLineBytes)) {
      continue;
    }
    return SignalParser(*std::move(ends), data).Parse();
  }
}

}  // namespace

SignalFile::SignalFile(const Spec& spec, int agent) : data_(DataSpecOf(spec, agent)) {}

absl::StatusOr<std::optional<SignalReading>> SignalFile::Poll() {
  if (data_.file.empty()) return std::nullopt;
  struct stat about {};
  const bool exists = stat(data_.file.c_str(), &about) == 0;
  const std::array<int64_t, 4> stamp = {static_cast<int64_t>(about.st_ino), about.st_size,
                                        about.st_ctim.tv_sec, about.st_ctim.tv_nsec};
  if (std::exchange(stamp_, stamp) == stamp) return std::nullopt;
  SignalReading reading{.complaint = "the file does not exist yet"};
  if (exists) {
    ASSIGN_OR_RETURN(reading, ReadSignal(data_, about.st_size));
  }
  if (!reading.complaint.empty()) reading.complaint.insert(0, data_.file.string() + ": ");
  return reading;
}

}  // namespace asysonata
