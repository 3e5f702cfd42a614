#ifndef ASYSONATA_AGENT_CORE_SCHEMA_H_
#define ASYSONATA_AGENT_CORE_SCHEMA_H_

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"

namespace asysonata {

// What some sites know about the columns. Agents flood and merge these until all are included.
struct Schema {
  std::vector<std::string> columns;
  int64_t dimension = 0;
  bool operator==(const Schema&) const = default;
};

// Commutative, associative and idempotent, so that every order of arrival gives the same schema,
// bit for bit. An error says how two sites disagree, naming them by `ids`.
absl::StatusOr<Schema> MergeSchemas(const Schema& a, const Schema& b,
                                    std::span<const std::string> ids);

// Checks a schema that came from a peer or a checkpoint of a job with `agents` agents.
absl::Status ValidateSchema(const Schema& schema, int agents);

uint64_t SchemaDigest(const Schema& schema);

// The schema of a user's objective; sites that differ in `dimension` do not merge.
Schema SchemaOfObjective(int site, int dimension);

// The schema of a tracked signal. With no names (no signal yet) it merges with any other.
Schema SchemaOfSignal(int site, std::span<const std::string> names);

// The agreed signal's names, in the agreed order.
std::vector<std::string> SignalNames(const Schema& agreed);

// For each of SignalNames(agreed), its position in `names`.
absl::StatusOr<std::vector<int>> MatchSignalNames(const Schema& agreed,
                                                  std::span<const std::string> names);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_CORE_SCHEMA_H_
