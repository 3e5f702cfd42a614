#ifndef ASYSONATA_AGENT_DATA_TABLE_SCHEMA_H_
#define ASYSONATA_AGENT_DATA_TABLE_SCHEMA_H_

#include <cstdint>

#include "absl/status/status.h"
#include "agent/data/table.h"
#include "agent/schema/schema.h"
#include "agent/spec/spec.h"

// What a site tells the others about its table.
namespace asysonata {

// Checks that the label suits the loss, and that no column's levels are identifiers.
absl::Status CheckTableFitsJob(const Spec& spec, Table& table);

// The part of that check for a loss without classes, which judges each row by itself.
absl::Status CheckNumericLabel(const FamilyProfile& family, Table& table);

// The table must have passed the whole check, and is not changed.
Schema SchemaOfTable(Table& table, int site);

// The same with no means, for a table with missing cells. A column with no others has no type.
Schema SchemaToDescribe(Table& table, int site);

uint64_t FingerprintOfTable(const Table& table);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_TABLE_SCHEMA_H_
