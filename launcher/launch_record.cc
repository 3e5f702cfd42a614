#include "launcher/launch_record.h"

#include <sys/stat.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "agent/base/files.h"
#include "agent/base/hash.h"
#include "agent/base/status_macros.h"
#include "launcher/export/names.h"
#include "launcher/export/site_files.h"

namespace asysonata {

NLOHMANN_JSON_SERIALIZE_ENUM(LaunchRecord::Stage, {{LaunchRecord::Stage::kStarted, "started"},
                                                   {LaunchRecord::Stage::kStopping, "stopping"},
                                                   {LaunchRecord::Stage::kCleanedUp, "cleaned-up"}})
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(LaunchRecord, backend, tag, inputs, ids, stage)

namespace {

constexpr int kRecordFormat = 1;

// The tag and the ids name folders that get cleared.
bool NamesAreSafe(const LaunchRecord& record) {
  const auto in_tag = [](char letter) { return absl::ascii_isalnum(letter) || letter == '-'; };
  const auto is_id = [](const std::string& id) {
    return !id.empty() && id != "." && id != ".." && id.find('/') == std::string::npos;
  };
  return !record.tag.empty() && std::ranges::all_of(record.tag, in_tag) &&
         std::ranges::all_of(record.ids, is_id) && std::ranges::all_of(record.former_ids, is_id);
}

}  // namespace

std::string InputFingerprint(const Spec& spec) {
  Hasher hasher;
  hasher.AddInteger(JobDigest(spec));
  for (int agent = 0; agent < spec.graph.size(); ++agent) {
    struct stat about {};
    if (!spec.agents[agent].ssh.empty() && spec.data.file.empty()) continue;
    stat(DataFileOf(spec, agent).c_str(), &about);
    // No program can set the time of change back, as it can the time of modification.
    hasher.AddInteger(about.st_ino).AddInteger(about.st_size);
    hasher.AddInteger(about.st_ctim.tv_sec).AddInteger(about.st_ctim.tv_nsec);
  }
  return HexDigits(hasher.Finish(), 16);
}

absl::StatusOr<LaunchRecord> ReadLaunchRecord(const std::filesystem::path& path) {
  ASSIGN_OR_RETURN(const std::string text, ReadWholeFile(path));
  try {
    const nlohmann::json json = nlohmann::json::parse(text);
    if (const int format = json.at("format").get<int>(); format > kRecordFormat) {
      return absl::InvalidArgumentError(absl::StrCat(
          path.string(), " has format ", format, ", and this version reads up to ", kRecordFormat));
    }
    auto record = json.get<LaunchRecord>();
    // Release 0.1 wrote neither.
    record.revision = json.value("revision", 0);
    record.former_ids = json.value("former_ids", record.former_ids);
    if (NamesAreSafe(record)) return record;
  } catch (const nlohmann::json::exception&) {
    // Told below, like any other damage.
  }
  return absl::InvalidArgumentError(path.string() + " is damaged; choose another --out");
}

absl::Status WriteLaunchRecord(const std::filesystem::path& path, const LaunchRecord& record) {
  nlohmann::json json = record;
  json["format"] = kRecordFormat;
  json["revision"] = record.revision;
  json["former_ids"] = record.former_ids;
  return WriteFileDurably(path, json.dump() + "\n");
}

}  // namespace asysonata
