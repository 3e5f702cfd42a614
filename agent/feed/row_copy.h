#ifndef ASYSONATA_AGENT_FEED_ROW_COPY_H_
#define ASYSONATA_AGENT_FEED_ROW_COPY_H_

#include <cstddef>
#include <span>
#include <vector>

#include "agent/data/column_cells.h"
#include "agent/data/table.h"

namespace asysonata {

// Appends these rows of `from` to `to`, which has the same columns, or no rows and then takes them.
// Unlike SelectRows it copies only the texts that the rows have, and in time that depends on the
// rows alone. Ingredients must be numbers. Strata, clusters and warnings are not copied.
void AppendRows(const Table& from, std::span<const size_t> rows, Table& to);

Table CopyOfRows(const Table& from, std::span<const size_t> rows);

std::vector<size_t> RowRange(size_t start, size_t end);

// The features, and then the label if there is one.
std::vector<ColumnCells> AllColumnsOf(Table& table);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_FEED_ROW_COPY_H_
