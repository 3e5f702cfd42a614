#include "agent/daemon/job_shelf.h"

#include <system_error>
#include <utility>

#include "absl/strings/match.h"
#include "absl/time/clock.h"
#include "absl/time/time.h"
#include "agent/base/files.h"
#include "agent/base/limits.h"
#include "agent/base/status_macros.h"
#include "agent/result/result_json.h"
#include "agent/spec/refusal.h"

namespace asysonata {

JobShelf::JobShelf(std::filesystem::path folder) : folder_(std::move(folder)) {
  std::error_code absent;
  for (const auto& entry : std::filesystem::directory_iterator(folder_, absent)) {
    // A file that the operator has put here, or renamed, is not the shelf's to remove.
    const std::string name = entry.path().filename();
    const size_t usual_size = std::string_view("20260101T000000.000Z-0123456789abcdef.json").size();
    if (name.size() == usual_size && absl::StrContains(name, "Z-")) names_.insert(name);
  }
}

absl::Status JobShelf::Keep(const std::string& job_id, const Result& result) {
  RETURN_IF_ERROR(MakeFolders(folder_));
  const std::string name = Concat(
      absl::FormatTime("%Y%m%dT%H%M%E3SZ-", absl::Now(), absl::UTCTimeZone()), job_id, ".json");
  RETURN_IF_ERROR(WriteFileAtomically(folder_ / name, ResultToJson(result)));
  while (names_.size() >= kKeptJobResults) {
    std::error_code absent;
    std::filesystem::remove(folder_ / names_.extract(names_.begin()).value(), absent);
  }
  names_.insert(name);
  return absl::OkStatus();
}

}  // namespace asysonata
