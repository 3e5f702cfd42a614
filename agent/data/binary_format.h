#ifndef ASYSONATA_AGENT_DATA_BINARY_FORMAT_H_
#define ASYSONATA_AGENT_DATA_BINARY_FORMAT_H_

#include <string_view>

#include "absl/status/status.h"

// Refuses a file whose first bytes show that it is not text, and says what to do with it. The
// errors do not name the file.
namespace asysonata {

absl::Status CheckIsText(std::string_view head);
// For `follow` and `track`, which take nothing else.
absl::Status CheckIsTextToFollow(std::string_view head);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_BINARY_FORMAT_H_
