#ifndef ASYSONATA_TESTS_UNIT_INPUT_TABLE_ACCOUNT_H_
#define ASYSONATA_TESTS_UNIT_INPUT_TABLE_ACCOUNT_H_

#include <bit>
#include <cstdint>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "agent/data/table.h"

namespace asysonata {

// All that a source tells, to the bit.
inline std::string AccountOfTable(const absl::StatusOr<Table>& table) {
  if (!table.ok()) return table.status().ToString();
  std::string text = "table " + table->path.string();
  const auto list = [&](const char* title, const auto& values) {
    absl::StrAppend(&text, "\n", title, ": ", absl::StrJoin(values, "|"));
  };
  const auto bits = [&](const char* title, const Vector& values) {
    absl::StrAppend(&text, "\n", title, ":");
    for (const double value : values) {
      absl::StrAppend(&text, " ", absl::Hex(std::bit_cast<uint64_t>(value)));
    }
  };
  const auto column = [&](const TableColumn& one) {
    list(one.name.c_str(), one.texts);
    absl::StrAppend(&text, one.listed ? " listed" : "", one.categorical ? " categorical" : "");
  };
  for (const TableColumn& feature : table->columns) column(feature);
  if (const auto& label = table->label) column(*label);
  list("lines", table->lines);
  bits("cells", table->cells);
  bits("labels", table->labels);
  list("starts", table->entries.starts);
  list("indices", table->entries.indices);
  bits("values", table->entries.values);
  absl::StrAppend(&text, table->libsvm ? " libsvm " : " ", table->largest_index,
                  table->has_index_zero ? " and 0" : "");
  list("dropped", table->dropped_lines);
  list("marks", table->marks_found);
  list("warnings", table->warnings);
  return text;
}

}  // namespace asysonata

#endif  // ASYSONATA_TESTS_UNIT_INPUT_TABLE_ACCOUNT_H_
