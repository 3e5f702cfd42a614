#ifndef ASYSONATA_AGENT_BASE_STATUS_MACROS_H_
#define ASYSONATA_AGENT_BASE_STATUS_MACROS_H_

#include <utility>

#include "absl/status/status.h"
#include "absl/status/statusor.h"

#define ASYSONATA_CONCAT_INNER(a, b) a##b
#define ASYSONATA_CONCAT(a, b) ASYSONATA_CONCAT_INNER(a, b)

#define RETURN_IF_ERROR(expression)                                         \
  do {                                                                      \
    if (absl::Status returned_status = (expression); !returned_status.ok()) \
      return returned_status;                                               \
  } while (false)

// `target` may be a declaration, so it cannot be put in parentheses.
#define ASYSONATA_ASSIGN_OR_RETURN(holder, target, expression)         \
  auto holder = (expression); /* NOLINT(bugprone-macro-parentheses) */ \
  if (!(holder).ok()) return (holder).status();                        \
  target = *std::move(holder) /* NOLINT(bugprone-macro-parentheses) */

#define ASSIGN_OR_RETURN(target, expression) \
  ASYSONATA_ASSIGN_OR_RETURN(ASYSONATA_CONCAT(status_or_, __LINE__), target, expression)

#endif  // ASYSONATA_AGENT_BASE_STATUS_MACROS_H_
