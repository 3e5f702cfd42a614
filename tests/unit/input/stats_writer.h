#ifndef ASYSONATA_TESTS_UNIT_INPUT_STATS_WRITER_H_
#define ASYSONATA_TESTS_UNIT_INPUT_STATS_WRITER_H_

#include <gtest/gtest.h>
#include <readstat.h>

#include <cmath>
#include <map>
#include <string>
#include <vector>

#include "agent/base/basics.h"

// Writes the files of statistics packages. No library for Python writes those of SAS.
namespace asysonata {

struct WrittenColumn {
  std::string name;
  Vector numbers;  // A NaN is missing, and tagged where the format can.
  std::map<int, std::string> labels;
  std::string format;
};

struct WrittenKind {
  readstat_error_t (*begin)(readstat_writer_t*, void*, long);  // NOLINT(google-runtime-int)
  int version = 0;
  readstat_compress_t compression = READSTAT_COMPRESS_NONE;
};

inline readstat_writer_t* WriterToString() {
  readstat_writer_t* const writer = readstat_writer_init();
  readstat_writer_set_file_timestamp(writer, 1'700'000'000);
  readstat_set_data_writer(writer, [](const void* bytes, size_t size, void* text) -> ssize_t {
    static_cast<std::string*>(text)->append(static_cast<const char*>(bytes), size);
    return static_cast<ssize_t>(size);
  });
  return writer;
}

// The set is named as the column is.
inline readstat_label_set_t* AddLabelSet(readstat_writer_t* writer, const WrittenColumn& column,
                                         readstat_type_t type) {
  readstat_label_set_t* const set = readstat_add_label_set(writer, type, column.name.c_str());
  for (const auto& [code, label] : column.labels) {
    if (type == READSTAT_TYPE_INT32) readstat_label_int32_value(set, code, label.c_str());
    if (type == READSTAT_TYPE_DOUBLE) readstat_label_double_value(set, code, label.c_str());
  }
  return set;
}

inline std::string StatsBytes(const WrittenKind& kind, const std::vector<WrittenColumn>& columns) {
  const bool is_stata = kind.begin == readstat_begin_writing_dta;
  const bool is_sas =
      kind.begin == readstat_begin_writing_sas7bdat || kind.begin == readstat_begin_writing_xport;
  readstat_writer_t* const writer = WriterToString();
  if (kind.version > 0) readstat_writer_set_file_format_version(writer, kind.version);
  readstat_writer_set_compression(writer, kind.compression);
  for (const WrittenColumn& column : columns) {
    readstat_variable_t* const variable =
        readstat_add_variable(writer, column.name.c_str(), READSTAT_TYPE_DOUBLE, 8);
    if (!column.format.empty()) readstat_variable_set_format(variable, column.format.c_str());
    if (column.labels.empty()) continue;
    if (is_sas) {
      readstat_variable_set_format(variable, column.name.c_str());
    } else {
      readstat_variable_set_label_set(
          variable,
          AddLabelSet(writer, column, is_stata ? READSTAT_TYPE_INT32 : READSTAT_TYPE_DOUBLE));
    }
  }
  std::string bytes;
  EXPECT_EQ(kind.begin(writer, &bytes, std::ssize(columns[0].numbers)), READSTAT_OK);
  for (size_t row = 0; row < columns[0].numbers.size(); ++row) {
    EXPECT_EQ(readstat_begin_row(writer), READSTAT_OK);
    for (int k = 0; k < std::ssize(columns); ++k) {
      const readstat_variable_t* const variable = readstat_get_variable(writer, k);
      const double number = columns[k].numbers[row];
      EXPECT_EQ(!std::isnan(number) ? readstat_insert_double_value(writer, variable, number)
                : is_stata          ? readstat_insert_tagged_missing_value(writer, variable, 'b')
                : is_sas            ? readstat_insert_tagged_missing_value(writer, variable, 'B')
                                    : readstat_insert_missing_value(writer, variable),
                READSTAT_OK);
    }
    readstat_end_row(writer);
  }
  EXPECT_EQ(readstat_end_writing(writer), READSTAT_OK);
  readstat_writer_free(writer);
  return bytes;
}

inline std::string SasCatalogueBytes(const WrittenColumn& column) {
  readstat_writer_t* const writer = WriterToString();
  AddLabelSet(writer, column, READSTAT_TYPE_DOUBLE);
  std::string bytes;
  EXPECT_EQ(readstat_begin_writing_sas7bcat(writer, &bytes), READSTAT_OK);
  EXPECT_EQ(readstat_end_writing(writer), READSTAT_OK);
  readstat_writer_free(writer);
  return bytes;
}

}  // namespace asysonata

#endif  // ASYSONATA_TESTS_UNIT_INPUT_STATS_WRITER_H_
