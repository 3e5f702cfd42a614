#ifndef ASYSONATA_AGENT_DATA_ODD_LINES_H_
#define ASYSONATA_AGENT_DATA_ODD_LINES_H_

#include <cstdint>
#include <optional>
#include <string_view>

// Lines of a table that are not what they first seem.
namespace asysonata {

// The count in a footer of a database's client, such as "(60 rows)" or "60 rows selected.".
std::optional<uint64_t> RowCountIn(std::string_view line);

// What such a client prints after the count.
bool IsTimingLine(std::string_view line);

// Whether the lines of a quoted cell, at `position` in a row of `width` cells, would be whole rows
// if its quotes were plain text, as ditto marks are.
bool HoldsRows(std::string_view cell, size_t position, size_t width, char delimiter);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_ODD_LINES_H_
