#ifndef ASYSONATA_AGENT_FEED_FILE_READING_H_
#define ASYSONATA_AGENT_FEED_FILE_READING_H_

#include <cstdint>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "agent/data/load_progress.h"
#include "agent/data/table.h"
#include "agent/feed/growing_file.h"
#include "agent/feed/level_gate.h"
#include "agent/feed/part_reader.h"
#include "agent/feed/row_sieve.h"
#include "agent/feed/skipped_rows.h"
#include "agent/feed/whole_records.h"
#include "agent/spec/spec.h"

namespace asysonata {

// A site takes the good rows whose position is `rank` modulo `sites`.
struct RowShare {
  int64_t rank = 0;
  int64_t sites = 1;
};

// What a site's earlier files have shown, by which the next is judged.
struct FilePrecedent {
  // Folded and sorted, and then the label's. Empty if there has been no row.
  std::vector<std::string> columns;
  std::set<std::string> numeric;
  std::vector<std::string> classes;
};

// The rows that count of one file, for as long as it only grows.
class FileReading {
 public:
  // `spec` must outlive it.
  FileReading(const Spec& spec, int agent, FilePrecedent precedent);

  // Compares the file with what has been read, and reads on if it has grown, unless it is_young().
  // Unavailable while there is no file or no header. After any error it must not be called again.
  absl::StatusOr<GrowingFile::Change> ReadOn(const LoadProgress& progress);

  // Its few rows are weak evidence of its layout and types, so it is read afresh when it grows.
  bool is_young() const;
  // As RowSieve gives them, and with only the texts that they have.
  Table& rows() { return rows_; }
  // The same with their true ingredients, which only a policy needs. Empty at a site without one.
  Table WholeFrame() const;
  // Including those that have left the window.
  int64_t rows_taken() const { return rows_taken_; }
  // An error if the file has only bad rows, and all for one reason.
  absl::Status CheckSomeRowsGood() const;
  void SetClassesOfJob(std::vector<std::string> classes) {
    gate_.SetClassesOfJob(std::move(classes));
  }

  FilePrecedent PrecedentForNext() const;
  void AppendWarnings(std::vector<std::string>& warnings) const;

 private:
  absl::Status ReadToEnd(const LoadProgress& progress);
  absl::Status Begin();
  void TakeBatch(bool continues);
  void KeepWindow();
  void WarnOfFirstRows();

  const Spec& spec_;
  const std::string id_;
  const DataSpec data_;
  const RowShare share_;
  const bool keeps_sources_;
  const FilePrecedent precedent_;
  GrowingFile file_;
  WholeRecords records_;
  std::optional<PartReader> reader_;
  RowSieve sieve_;
  LevelGate gate_;
  SkippedRows skipped_;
  Table rows_;
  Table sources_;          // The same rows before they were framed.
  int64_t good_rows_ = 0;  // Of all shares.
  int64_t rows_taken_ = 0;
  std::vector<std::string> first_warnings_;
  std::vector<std::string> reader_warnings_;  // Of the first batch that had any.
  int64_t unfinished_line_ = 0;               // If the file ended in mid-line when it was opened.
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_FEED_FILE_READING_H_
