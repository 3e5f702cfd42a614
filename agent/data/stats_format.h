#ifndef ASYSONATA_AGENT_DATA_STATS_FORMAT_H_
#define ASYSONATA_AGENT_DATA_STATS_FORMAT_H_

#include <filesystem>
#include <optional>
#include <string_view>

#include "absl/status/status.h"

// The data files of statistics packages, told apart by their first bytes.
namespace asysonata {

enum class StatsFormat { kStata, kSpss, kSpssPortable, kSas, kSasTransport };

// Such as "a Stata file".
const char* StatsFormatName(StatsFormat format);

std::optional<StatsFormat> StatsFormatOfHead(std::string_view head);
// Nothing for a pipe, which a look would use up.
std::optional<StatsFormat> StatsFormatOfFile(const std::filesystem::path& path);

// The error for a file of that format that cannot be read whole. It does not name the file.
absl::Status DamagedStatsFile(StatsFormat format, std::string_view cause);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_STATS_FORMAT_H_
