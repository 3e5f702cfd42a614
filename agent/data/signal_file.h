#ifndef ASYSONATA_AGENT_DATA_SIGNAL_FILE_H_
#define ASYSONATA_AGENT_DATA_SIGNAL_FILE_H_

#include <array>
#include <cstdint>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "agent/protocol/progress.h"
#include "agent/spec/spec.h"

namespace asysonata {

// What the end of a tracked file holds.
struct SignalReading {
  // The last complete row: it ends in a line break, and has a number in every column in use.
  std::optional<Signal> signal;
  // Why there is no such row, or why a later one does not count.
  std::string complaint;
};

// Follows a CSV file that may grow, be replaced, or not exist yet. Reading it takes the same time
// however long it has become. Unless `data.features` says otherwise, the columns in use are those
// with numbers, so a column of dates needs no mention.
class SignalFile {
 public:
  SignalFile(const Spec& spec, int agent);

  // Nothing if the file is as it was at the last call. An error if it does not suit the spec.
  absl::StatusOr<std::optional<SignalReading>> Poll();

 private:
  DataSpec data_;
  std::optional<std::array<int64_t, 4>> stamp_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_SIGNAL_FILE_H_
