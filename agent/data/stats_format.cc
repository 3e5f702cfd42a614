#include "agent/data/stats_format.h"

#include <fstream>
#include <string>
#include <system_error>

#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

// A portable file has a banner of 200 bytes and a table of 256 characters before its signature,
// and line breaks among them.
constexpr size_t kPortableHeadBytes = 512;

bool IsSpssPortable(std::string_view head) {
  head = head.substr(0, kPortableHeadBytes);
  return head.find("SPSS PORT FILE") != head.npos && head.find("SPSSPORT") != head.npos;
}

// Before version 13, Stata began with the format's number, the byte order and a one.
bool IsOldStata(std::string_view head) {
  return head.size() > 3 && head[0] >= 102 && head[0] <= 115 && (head[1] == 1 || head[1] == 2) &&
         head[2] == 1;
}

}  // namespace

const char* StatsFormatName(StatsFormat format) {
  switch (format) {
    case StatsFormat::kStata:
      return "a Stata file";
    case StatsFormat::kSpss:
      return "an SPSS file";
    case StatsFormat::kSpssPortable:
      return "an SPSS portable file";
    case StatsFormat::kSas:
      return "a SAS file";
    case StatsFormat::kSasTransport:
      break;
  }
  return "a SAS transport file";
}

std::optional<StatsFormat> StatsFormatOfHead(std::string_view head) {
  constexpr std::string_view kSasMagic("\0\0\0\0\0\0\0\0\0\0\0\0\xc2\xea\x81\x60", 16);
  if (head.starts_with("<stata_dta>") || IsOldStata(head)) return StatsFormat::kStata;
  if (head.starts_with("$FL2@(#)") || head.starts_with("$FL3@(#)")) return StatsFormat::kSpss;
  if (head.starts_with(kSasMagic)) return StatsFormat::kSas;
  if (head.starts_with("HEADER RECORD*******LIB")) return StatsFormat::kSasTransport;
  return IsSpssPortable(head) ? std::optional(StatsFormat::kSpssPortable) : std::nullopt;
}

std::optional<StatsFormat> StatsFormatOfFile(const std::filesystem::path& path) {
  if (std::error_code absent; !std::filesystem::is_regular_file(path, absent)) return std::nullopt;
  std::ifstream file(path, std::ios::binary);
  std::string head(kPortableHeadBytes, '\0');
  head.resize(file.read(head.data(), std::ssize(head)).gcount());
  return StatsFormatOfHead(head);
}

absl::Status DamagedStatsFile(StatsFormat format, std::string_view cause) {
  return Refusal("this is ", StatsFormatName(format), ", but it is damaged or cut short (", cause,
                 "); copy or save it again");
}

}  // namespace asysonata
