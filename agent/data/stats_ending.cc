#include "agent/data/stats_ending.h"

#include <array>
#include <string>
#include <string_view>

#include "agent/data/stats_format.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

constexpr size_t kTransportRecordBytes = 80;
// Some transfers pad a file to a whole block.
constexpr int64_t kMostStataPadding = 4096;

std::string LastBytesOf(FILE* file, int64_t count) {
  if (fseeko(file, -count, SEEK_END) != 0) fseeko(file, 0, SEEK_SET);
  std::string bytes(count, '\0');
  bytes.resize(std::fread(bytes.data(), 1, bytes.size(), file));
  return bytes;
}

}  // namespace

absl::Status CheckStataEnding(FILE* file) {
  if (LastBytesOf(file, kMostStataPadding).find("</stata_dta>") != std::string::npos) {
    return absl::OkStatus();
  }
  return DamagedStatsFile(StatsFormat::kStata, "its closing mark is absent");
}

absl::Status CheckTransportEnding(FILE* file, int64_t row_bytes) {
  fseeko(file, 0, SEEK_SET);
  std::array<char, kTransportRecordBytes> record{};
  int64_t data_bytes = -1;
  while (const size_t size = std::fread(record.data(), 1, record.size(), file)) {
    if (size < record.size()) {
      return DamagedStatsFile(StatsFormat::kSasTransport, "it ends in the middle of a record");
    }
    const std::string_view text(record.data(), size);
    if (data_bytes < 0) {
      if (text.starts_with("HEADER RECORD*******OBS")) data_bytes = 0;
      continue;
    }
    if (text.starts_with("HEADER RECORD*******MEMB")) {
      return Refusal(
          "this SAS transport file holds several data sets; save the one that is meant "
          "by itself");
    }
    data_bytes += std::ssize(record);
  }
  if (data_bytes >= 0 && row_bytes > 0) {
    const std::string rest = LastBytesOf(file, data_bytes % row_bytes);
    const bool is_padding = rest.find_first_not_of(std::string_view(" \0", 2)) == std::string::npos;
    if (is_padding && rest.size() < kTransportRecordBytes) return absl::OkStatus();
  }
  return DamagedStatsFile(StatsFormat::kSasTransport, "it ends in the middle of a row");
}

}  // namespace asysonata
