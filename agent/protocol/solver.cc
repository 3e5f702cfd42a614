#include "agent/protocol/solver.h"

#include "absl/strings/str_cat.h"

namespace asysonata {

absl::Status CheckLength(const char* what, const Vector& vector, size_t expected) {
  if (vector.size() == expected) return absl::OkStatus();
  return absl::InvalidArgumentError(absl::StrCat("wrong size: its ", what, " has ", vector.size(),
                                                 " entries, and this job needs ", expected));
}

}  // namespace asysonata
