#ifndef ASYSONATA_AGENT_SCHEMA_SCHEMA_H_
#define ASYSONATA_AGENT_SCHEMA_SCHEMA_H_

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "agent/schema/site_habits.h"

namespace asysonata {

// Bounds on what a schema holds. docs/limits.md lists them.
inline constexpr int kMaxColumns = 2'000'000;
inline constexpr int kMaxLevels = 100'000;  // Of one column, over all sites.
inline constexpr int kMaxNameBytes = 4096;  // Of a column's name or a level.
inline constexpr int64_t kMaxSchemaTextBytes = int64_t{32} << 20;

inline constexpr int kNoSite = -1;

// That of a relay, and of a signal, which may change or be absent without a new roster.
inline constexpr uint64_t kFingerprintOfNoData = 1;

struct ColumnSchema {
  std::string name;
  // The lowest-indexed site that found numbers here, or text. At most one of them is a site.
  int numeric_site = kNoSite;
  int text_site = kNoSite;
  // The categories, or a label's classes, in byte order.
  std::vector<std::string> levels;
  // The range of the sites' rounded means; zero unless `numeric_site` is a site.
  double least_mean = 0;
  double greatest_mean = 0;
  LevelGroups groups;
  bool operator==(const ColumnSchema&) const = default;
};

// What some sites know about the columns. Agents flood and merge these until all are included.
struct Schema {
  enum class Kind { kNone, kCsv, kLibsvm, kObjective, kSignal };

  Kind kind = Kind::kNone;
  // The lowest-indexed site included, whose order and spelling of the columns prevail.
  int site = kNoSite;
  // Those in use, without the label. Empty for LIBSVM data and objectives.
  std::vector<ColumnSchema> columns;
  ColumnSchema label;  // Nameless if there is none, or in LIBSVM data.
  // The largest LIBSVM index, or the length of an objective's x.
  int64_t dimension = 0;
  bool has_index_zero = false;
  bool has_rows = false;
  SiteHabits habits;
  // Whether every agent has today's abilities; if not, all must compute as release 0.1 does. It is
  // never sent: each agent reads it off the complete roster (RosterKeeper::Agreed).
  bool all_current = true;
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

// The names of the agreed signal or columns, in the agreed order.
std::vector<std::string> SignalNames(const Schema& agreed);

// For each of SignalNames(agreed), its position in `names`.
absl::StatusOr<std::vector<int>> MatchSignalNames(const Schema& agreed,
                                                  std::span<const std::string> names);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SCHEMA_SCHEMA_H_
