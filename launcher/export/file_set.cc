#include "launcher/export/file_set.h"

#include <sys/stat.h>

#include <algorithm>
#include <cerrno>
#include <set>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "agent/base/files.h"
#include "agent/base/status_macros.h"
#include "launcher/system/command.h"
#include "launcher/system/files.h"

namespace asysonata {
namespace {

namespace fs = std::filesystem;

constexpr char kListName[] = ".asysonata-files";

absl::Status WriteFileOfSet(const fs::path& folder, const File& file, bool durably) {
  const fs::path path = folder / file.path;
  if (file.kind == File::Kind::kFolder) return MakeFolders(path);
  RETURN_IF_ERROR(MakeFolders(path.parent_path()));
  if (file.kind == File::Kind::kSecret) {
    return WriteFileDurably(path, file.content, FileAccess::kOwnerOnly);
  }
  RETURN_IF_ERROR(durably ? WriteFileDurably(path, file.content)
                          : WriteFileAtomically(path, file.content));
  if (file.kind == File::Kind::kPlain) return absl::OkStatus();
  // Whatever the umask: in an image the owner is root, and the agent is not.
  for (fs::path part = file.path; !part.empty(); part = part.parent_path()) {
    if (chmod((folder / part).c_str(), 0755) != 0) return FileError("write", folder / part, errno);
  }
  return absl::OkStatus();
}

absl::Status CheckAllAreOurs(const fs::path& folder, const FileSet& files) {
  const std::set<fs::path> ours = ListedFiles(folder);
  for (const File& file : files) {
    const fs::path path = folder / file.path;
    if (file.kind != File::Kind::kFolder && !ours.contains(file.path) && PathExists(path)) {
      return InTheWayError(path);
    }
  }
  return absl::OkStatus();
}

void RemoveFromSet(const fs::path& folder, const std::set<fs::path>& paths) {
  for (fs::path path : paths) {
    RemoveIfPresent(folder / path);
    while (!(path = path.parent_path()).empty()) RemoveIfEmpty(folder / path);
  }
}

}  // namespace

std::set<fs::path> ListedFiles(const fs::path& folder) {
  std::set<fs::path> paths;
  const std::string list = ReadWholeFile(folder / kListName).value_or("");
  for (const absl::string_view line : absl::StrSplit(list, '\n', absl::SkipEmpty())) {
    const fs::path path = std::string(line);
    const bool inside = path.is_relative() && std::ranges::count(path, fs::path("..")) == 0;
    if (inside) paths.insert(path);
  }
  return paths;
}

void AddUnder(const fs::path& folder, FileSet files, FileSet& set) {
  for (File& file : files) {
    file.path = folder / file.path;
    set.push_back(std::move(file));
  }
}

absl::Status ReplaceFileSet(const fs::path& folder, const FileSet& files) {
  RETURN_IF_ERROR(CheckAllAreOurs(folder, files));
  RemoveFileSet(folder);
  return UpdateFileSet(folder, files);
}

absl::Status UpdateFileSet(const fs::path& folder, const FileSet& files) {
  RETURN_IF_ERROR(CheckAllAreOurs(folder, files));
  std::set<fs::path> unwanted = ListedFiles(folder);
  std::string list;
  for (const File& file : files) {
    unwanted.erase(file.path);
    absl::StrAppend(&list, file.path.string(), "\n");
  }
  RemoveFromSet(folder, unwanted);
  // A key is of no use without the certificates and the spec that go with it.
  const bool has_keys = std::ranges::count(files, File::Kind::kSecret, &File::kind) > 0;
  RETURN_IF_ERROR(WriteFileOfSet(folder, {.path = kListName, .content = list}, has_keys));
  for (const File& file : files) RETURN_IF_ERROR(WriteFileOfSet(folder, file, has_keys));
  return absl::OkStatus();
}

absl::StatusOr<std::string> TarArchive(const FileSet& files) {
  ASSIGN_OR_RETURN(const TemporaryFolder folder, TemporaryFolder::Make());
  RETURN_IF_ERROR(ReplaceFileSet(folder.path(), files));
  return OutputOf({{"tar", "-cf", "-", "-C", folder.path(), "."}});
}

void RemoveFileSet(const fs::path& folder) {
  RemoveFromSet(folder, ListedFiles(folder));
  RemoveIfPresent(folder / kListName);
}

}  // namespace asysonata
