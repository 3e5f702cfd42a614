#ifndef ASYSONATA_AGENT_DATA_SITE_SCHEMA_H_
#define ASYSONATA_AGENT_DATA_SITE_SCHEMA_H_

#include <cstdint>

#include "absl/status/statusor.h"
#include "agent/data/design.h"
#include "agent/data/table.h"
#include "agent/schema/schema.h"
#include "agent/spec/spec.h"

namespace asysonata {

// All that a site knows about its table.
Schema OwnSchema(const Spec& spec, Table& table, int agent);

bool HasTooFewRowsForMeans(const Spec& spec, int64_t rows);

// What a site of so many rows tells the others of its own schema.
Schema SchemaToSend(const Spec& spec, int64_t rows, Schema schema);

// From the schema merged over all sites. It is an error if that contradicts what this site
// withheld.
absl::StatusOr<Schema> SchemaToEncodeBy(const Spec& spec, const Schema& merged, const Schema& whole,
                                        const Schema& sent);

Design DesignWithoutRows(const Spec& spec, Encoding encoding);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_SITE_SCHEMA_H_
