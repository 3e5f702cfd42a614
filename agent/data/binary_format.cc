#include "agent/data/binary_format.h"

#include <optional>

#include "agent/data/stats_format.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

using std::string_view_literals::operator""sv;

struct BinaryFormat {
  std::string_view signature;
  const char* name;
  bool pandas_reads_it = false;
};

std::optional<BinaryFormat> BinaryFormatOf(std::string_view head) {
  constexpr BinaryFormat kFormats[] = {
      {"PK\x03\x04", "a zip archive or a spreadsheet workbook", true},
      {"\xd0\xcf\x11\xe0", "an Excel workbook", true},
      {"PAR1\x15", "a Parquet file", true},
      {"ARROW1\0"sv, "an Arrow or Feather file", true},
      {"\x89HDF\r\n", "an HDF5 file", true},
      {"SQLite format 3\0"sv, "an SQLite database", true},
      {"**COMPRESSED** **COMPRESSED**", "a SAS file from PROC CPORT"},
      {"X\n\0\0\0"sv, "an R data file"},
      {"RDX2\nX\n", "an R data file"},
      {"RDX3\nX\n", "an R data file"},
      {"\xfd\x37zXZ", "compressed with xz"},
      {"\x28\xb5\x2f\xfd", "compressed with zstd"}};
  for (const BinaryFormat& format : kFormats) {
    if (head.starts_with(format.signature)) return format;
  }
  if (head.starts_with("BZh") && head.substr(0, 10).ends_with("1AY&SY")) {
    return BinaryFormat{.name = "compressed with bzip2"};
  }
  return std::nullopt;
}

}  // namespace

absl::Status CheckIsText(std::string_view head) {
  if (const std::optional<StatsFormat> format = StatsFormatOfHead(head)) {
    return Refusal("this is ", StatsFormatName(*format),
                   ", which cannot be read gzipped, from a pipe or as LIBSVM data; give the file "
                   "itself, unpacked");
  }
  if (head.starts_with("\0\0\0\0\0\0\0\0\0\0\0\0\xc2\xea\x81\x63"sv)) {
    return Refusal("this is a SAS catalogue, which has no rows; give the .sas7bdat file beside it");
  }
  const std::optional<BinaryFormat> format = BinaryFormatOf(head);
  if (!format) return absl::OkStatus();
  return Refusal("this is ", format->name, "; save it as CSV, plain or gzipped",
                 format->pandas_reads_it
                     ? ", or read it with pandas and give the frame to the Python package"
                     : "");
}

absl::Status CheckIsTextToFollow(std::string_view head) {
  const std::optional<StatsFormat> stats = StatsFormatOfHead(head);
  const std::optional<BinaryFormat> other = BinaryFormatOf(head);
  if (!stats && !other) return absl::OkStatus();
  return Refusal("this is ", stats ? StatsFormatName(*stats) : other->name,
                 ", and only a text file can be followed; save it as CSV");
}

}  // namespace asysonata
