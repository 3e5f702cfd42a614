#ifndef ASYSONATA_AGENT_DATA_STATS_ENDING_H_
#define ASYSONATA_AGENT_DATA_STATS_ENDING_H_

#include <cstdint>
#include <cstdio>

#include "absl/status/status.h"

// Checks for the cuts that ReadStat takes for the end of the data. Errors do not name the file.
namespace asysonata {

// For Stata 13 and later, whose value labels come last.
absl::Status CheckStataEnding(FILE* file);

// A transport file does not count its rows, but it is padded with blanks to a whole record. It may
// also hold further data sets, whose headers would be read as rows.
absl::Status CheckTransportEnding(FILE* file, int64_t row_bytes);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_STATS_ENDING_H_
