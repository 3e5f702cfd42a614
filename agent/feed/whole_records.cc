#include "agent/feed/whole_records.h"

#include <algorithm>

#include "agent/data/line_reader.h"
#include "agent/data/record_reader.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

// A quote is stray once it would swallow this many lines that are rows by themselves,
constexpr int kRowsThatShowStrayQuote = 2;
// or this many of any kind.
constexpr int kMostLinesInRecord = 1000;

// Finds where the records of a text end, by asking the reader that will split them.
class QuoteJudge {
 public:
  enum class Verdict { kWhole, kOpen, kStray };

  explicit QuoteJudge(const Layout& layout)
      : layout_(layout), one_line_(no_lines_, layout.delimiter) {}

  // Of the record that starts with `first`, which `rest` follows. If it is whole, its further lines
  // are removed from `rest` and added to `lines`.
  Verdict Judge(std::string_view first, std::string_view& rest, int64_t& lines) {
    if (first.find('"') == std::string_view::npos || one_line_.Split(first).ok()) {
      return Verdict::kWhole;
    }
    std::string_view ahead = rest;
    int swallowed_rows = 0;
    for (int count = 2; !ahead.empty(); ++count) {
      const std::string_view line = TakeFirstLine(ahead);
      const std::string_view record(first.data(), ahead.data());
      if (count > kMostLinesInRecord || record.size() > kMaxLineBytes ||
          line.find('\0') != std::string_view::npos) {
        return Verdict::kStray;
      }
      const Verdict verdict =
          line.find('"') == std::string_view::npos ? Verdict::kOpen : JudgeLines(record, count);
      if (verdict == Verdict::kWhole) {
        rest = ahead;
        lines += count - 1;
      }
      if (verdict != Verdict::kOpen) return verdict;
      swallowed_rows += one_line_.Split(line).ok() && Fits(one_line_) ? 1 : 0;
      if (swallowed_rows == kRowsThatShowStrayQuote) return Verdict::kStray;
    }
    return Verdict::kOpen;
  }

 private:
  bool Fits(const RecordReader& record) const {
    const size_t width = layout_.names.size();
    return record.cells().size() >= width && record.filled_width() <= width;
  }

  Verdict JudgeLines(std::string_view text, int count) const {
    // Only a quote that is still open reads on into a further line.
    LineReader lines(Concat(text, " \n"), "");
    RecordReader record(lines, layout_.delimiter);
    if (record.Split(lines.Next().value_or("")).ok()) {
      return Fits(record) ? Verdict::kWhole : Verdict::kStray;
    }
    return lines.line() > count ? Verdict::kOpen : Verdict::kStray;
  }

  const Layout& layout_;
  LineReader no_lines_{"", ""};
  RecordReader one_line_;
};

bool IsLineEnd(char byte) { return byte == '\n' || byte == '\r'; }

}  // namespace

std::string_view TakeFirstLine(std::string_view& text) {
  const std::string_view line(text.begin(), std::ranges::find_if(text, IsLineEnd));
  text.remove_prefix(line.size());
  text.remove_prefix(text.starts_with("\r\n") ? 2 : std::min<size_t>(text.size(), 1));
  return line;
}

void WholeRecords::Append(std::string_view text) {
  const size_t searched = std::max(complete_ + 1, text_.size()) - 1;
  text_ += text;
  size_t end = text_.size();
  // Whether an LF follows a last CR shows only in how the other lines end.
  const bool ends_in_cr = end > searched && text_.back() == '\r';
  if (ends_in_cr) --end;
  while (end > searched && !IsLineEnd(text_[end - 1])) --end;
  if (end > searched) {
    complete_ = end;
    ends_lines_in_cr_ = text_[end - 1] == '\r';
  }
  if (ends_in_cr && ends_lines_in_cr_) complete_ = text_.size();
  // What is left of so long a line is refused as not being text.
  if (half_line().size() > kMaxLineBytes && !ends_in_cr) {
    text_.replace(complete_, std::string::npos, 1, '\0');
  }
}

void WholeRecords::EndLine() {
  if (!half_line().empty()) Append("\n");
}

WholeRecords::Part WholeRecords::Take(const Layout* layout, const std::filesystem::path& path,
                                      SkippedRows& skipped) {
  Part part{.lines_above = lines_taken_};
  std::optional<QuoteJudge> judge;
  if (layout != nullptr) judge.emplace(*layout);
  std::string_view rest = lines();
  while (!rest.empty()) {
    std::string_view after = rest;
    const std::string_view line = TakeFirstLine(after);
    const auto skip = [&](const char* why) {
      skipped.AddBad(lines_taken_ + 1, why, Located(path, lines_taken_ + 1, Refusal(why)));
      std::fill_n(text_.begin() + (line.data() - text_.data()), line.size(), ' ');
    };
    if (line.find('\0') != std::string_view::npos) {
      skip("the line is not text in the file's encoding, or is too long");
    } else if (judge && lines_taken_ >= layout->lines_above_rows) {
      const QuoteJudge::Verdict verdict = judge->Judge(line, after, lines_taken_);
      if (verdict == QuoteJudge::Verdict::kOpen) break;
      if (verdict == QuoteJudge::Verdict::kStray) skip("a quote opens here and is never closed");
    }
    ++lines_taken_;
    rest = after;
  }
  part.text = text_.substr(0, complete_ - rest.size());
  text_.erase(0, part.text.size());
  text_.shrink_to_fit();
  complete_ = rest.size();
  return part;
}

}  // namespace asysonata
