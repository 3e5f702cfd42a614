#ifndef ASYSONATA_AGENT_FEED_SKIPPED_ROWS_H_
#define ASYSONATA_AGENT_FEED_SKIPPED_ROWS_H_

#include <cstdint>
#include <filesystem>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"

namespace asysonata {

// The account of one file's rows that do not count. Its size is bounded.
class SkippedRows {
 public:
  // `error` names the file and the line. Rows that are bad in the same way have the same `reason`.
  void AddBad(int64_t line, std::string_view reason, const absl::Status& error);
  void AddIncomplete(int64_t rows) { incomplete_ += rows; }
  void AddWeightless(int64_t rows) { weightless_ += rows; }

  // The first bad row's error, if there are several and all are bad for one reason.
  absl::Status CommonError() const;
  void AppendWarnings(const std::filesystem::path& path, std::vector<std::string>& warnings) const;

 private:
  int64_t bad_ = 0;
  int64_t incomplete_ = 0;
  int64_t weightless_ = 0;
  std::map<int64_t, std::string> latest_;  // By line.
  absl::Status first_error_;
  std::string first_reason_;
  bool has_other_reasons_ = false;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_FEED_SKIPPED_ROWS_H_
