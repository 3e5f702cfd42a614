#include "agent/result/agent_files.h"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <tuple>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_split.h"
#include "agent/base/status_macros.h"

namespace asysonata {
namespace {

constexpr char kHistoryHeader[] = "seconds,steps,residual,incarnation,unix_seconds";
constexpr char kHistoryHeaderWithoutTime[] = "seconds,steps,residual,incarnation";

// A POSIX record lock, since others can test one without taking it, and learn who holds it.
flock WholeFileLock() { return {.l_type = F_WRLCK, .l_whence = SEEK_SET}; }

std::optional<int> LockHolder(const Descriptor& file) {
  flock lock = WholeFileLock();
  if (fcntl(file.get(), F_GETLK, &lock) != 0 || lock.l_type == F_UNLCK) return std::nullopt;
  return lock.l_pid;
}

}  // namespace

std::string HistoryToCsv(std::span<const HistoryPoint> history) {
  std::string csv = absl::StrCat(kHistoryHeader, "\n");
  for (const HistoryPoint& point : history) {
    absl::StrAppendFormat(
        &csv, "%.6f,%d,%.6g,%d,%s\n", point.seconds, point.steps, point.residual, point.incarnation,
        point.unix_seconds > 0 ? absl::StrFormat("%.6f", point.unix_seconds) : "");
  }
  return csv;
}

absl::StatusOr<std::vector<HistoryPoint>> ReadHistory(const AgentFiles& files) {
  ASSIGN_OR_RETURN(const std::string csv, ReadWholeFile(files.history()));
  std::vector<HistoryPoint> history;
  int line_number = 0;
  for (const absl::string_view line : absl::StrSplit(csv, '\n')) {
    ++line_number;
    if (line.empty() || line == kHistoryHeader || line == kHistoryHeaderWithoutTime) continue;
    const std::vector<absl::string_view> cells = absl::StrSplit(line, ',');
    HistoryPoint& point = history.emplace_back();
    const bool has_time = cells.size() == 5 && !cells[4].empty();
    if (cells.size() < 4 || cells.size() > 5 ||
        (has_time && !absl::SimpleAtod(cells[4], &point.unix_seconds)) ||
        !absl::SimpleAtod(cells[0], &point.seconds) || !absl::SimpleAtoi(cells[1], &point.steps) ||
        !absl::SimpleAtod(cells[2], &point.residual) ||
        !absl::SimpleAtoi(cells[3], &point.incarnation)) {
      return absl::InvalidArgumentError(
          absl::StrCat(files.history().string(), ":", line_number, ": expected ", kHistoryHeader));
    }
  }
  return history;
}

absl::StatusOr<AgentStatus> ReadStatus(const AgentFiles& files) {
  ASSIGN_OR_RETURN(const std::string json, ReadWholeFile(files.status()));
  absl::StatusOr<AgentStatus> status = ParseStatus(json);
  if (status.ok()) return status;
  return absl::InvalidArgumentError(
      absl::StrCat(files.status().string(), ": ", status.status().message()));
}

std::optional<int> RunningAgentPid(const AgentFiles& files) {
  return LockHolder(Descriptor(open(files.lock().c_str(), O_RDONLY | O_CLOEXEC)));
}

absl::StatusOr<FolderLock> FolderLock::Acquire(const AgentFiles& files) {
  RETURN_IF_ERROR(MakeFolders(files.folder));
  Descriptor file(open(files.lock().c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666));
  if (!file.valid()) return FileError("open", files.lock(), errno);
  if (flock lock = WholeFileLock(); fcntl(file.get(), F_SETLK, &lock) != 0) {
    if (errno != EACCES && errno != EAGAIN) return FileError("lock", files.lock(), errno);
    const int pid = LockHolder(file).value_or(0);
    return absl::AlreadyExistsError(
        absl::StrCat("two live agents have the id '", files.folder.filename().string(),
                     "': ", pid > 0 ? absl::StrCat("process ", pid) : "another process",
                     " is already running in ", files.folder.string()));
  }
  // The text is for people and scripts; on a full disk the lock works without it.
  const std::string pid = absl::StrCat(getpid(), "\n");
  if (ftruncate(file.get(), 0) == 0) std::ignore = write(file.get(), pid.data(), pid.size());
  return FolderLock(std::move(file));
}

}  // namespace asysonata
