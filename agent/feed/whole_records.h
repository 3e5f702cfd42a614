#ifndef ASYSONATA_AGENT_FEED_WHOLE_RECORDS_H_
#define ASYSONATA_AGENT_FEED_WHOLE_RECORDS_H_

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

#include "agent/data/layout.h"
#include "agent/feed/skipped_rows.h"

namespace asysonata {

// Holds the text of a growing file until its records are complete.
class WholeRecords {
 public:
  struct Part {
    std::string text;
    int64_t lines_above = 0;
  };

  void Append(std::string_view text);
  // For a text to which nothing can be added: its last line is complete as it is.
  void EndLine();

  // The complete lines that have not been taken.
  std::string_view lines() const { return std::string_view(text_).substr(0, complete_); }
  std::string_view half_line() const { return std::string_view(text_).substr(complete_); }
  int64_t lines_taken() const { return lines_taken_; }

  // Takes the complete records. A line that is not text, or has a stray quote, is made blank and
  // goes to `skipped`. `layout` is null for a format without quotes.
  Part Take(const Layout* layout, const std::filesystem::path& path, SkippedRows& skipped);

 private:
  std::string text_;
  size_t complete_ = 0;
  int64_t lines_taken_ = 0;
  bool ends_lines_in_cr_ = false;
};

// Removes the first line from `text`, and returns it without its ending.
std::string_view TakeFirstLine(std::string_view& text);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_FEED_WHOLE_RECORDS_H_
