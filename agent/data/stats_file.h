#ifndef ASYSONATA_AGENT_DATA_STATS_FILE_H_
#define ASYSONATA_AGENT_DATA_STATS_FILE_H_

#include <cstdint>
#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "agent/base/basics.h"
#include "agent/data/display_format.h"
#include "agent/data/load_progress.h"
#include "agent/data/stats_format.h"

// What a Stata, SPSS or SAS file holds, before any spec is applied. Only this knows ReadStat.
namespace asysonata {

// The words for a column's codes, by each code's text: NumberText's for a number.
using ValueLabels = std::map<std::string, std::string>;
using LabelSets = std::map<std::string, ValueLabels>;

struct StatsColumn {
  std::string name;
  bool holds_strings = false;
  std::optional<DateScale> dates;  // If set, the cells are its days.
  std::string label_set;           // Empty if it names none. The set may be absent.
  std::vector<std::pair<double, double>> missing_ranges;  // The codes that SPSS takes for missing.
  // As cell.h describes them. Whatever the file declares missing is so here.
  Vector cells;
  std::vector<std::string> strings;
};

struct StatsFile {
  int64_t rows = 0;
  std::vector<StatsColumn> columns;
  LabelSets label_sets;

  std::vector<std::string> Names() const;
};

struct StatsPath {
  std::filesystem::path path;
  StatsFormat format;
  std::string encoding;  // Of its texts, if the file does not say.
};

// Stops before the first row. Errors, here and below, name the file.
absl::StatusOr<std::vector<std::string>> ReadStatsNames(const StatsPath& source);

// Only the columns that are `wanted` get their cells; all do if it is empty.
absl::StatusOr<StatsFile> ReadStatsFile(const StatsPath& source, const std::vector<bool>& wanted,
                                        const LoadProgress& progress);

// SAS keeps its labels in a second file: NAME.sas7bcat, or else formats.sas7bcat in that folder.
// Empty if there is neither.
absl::StatusOr<LabelSets> ReadSasCatalogue(const StatsPath& source);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_STATS_FILE_H_
