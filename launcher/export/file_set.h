#ifndef ASYSONATA_LAUNCHER_EXPORT_FILE_SET_H_
#define ASYSONATA_LAUNCHER_EXPORT_FILE_SET_H_

#include <filesystem>
#include <set>
#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace asysonata {

// A file yet to be written.
struct File {
  enum class Kind { kPlain, kSecret, kProgram, kFolder };

  std::filesystem::path path;  // Relative.
  std::string content;
  Kind kind = Kind::kPlain;
};

using FileSet = std::vector<File>;

// Adds `files` to `set`, inside `folder`.
void AddUnder(const std::filesystem::path& folder, FileSet files, FileSet& set);

// Writes the files into `folder` in place of those that the last call wrote there, which it knows
// from a list that it keeps. If a file of anyone else's is in the way, it changes nothing.
absl::Status ReplaceFileSet(const std::filesystem::path& folder, const FileSet& files);

// The same while the files are in use: one that is in both sets is never absent, nor is its folder.
absl::Status UpdateFileSet(const std::filesystem::path& folder, const FileSet& files);

// What ReplaceFileSet last wrote into `folder`, relative to it.
std::set<std::filesystem::path> ListedFiles(const std::filesystem::path& folder);

absl::StatusOr<std::string> TarArchive(const FileSet& files);

// Deletes what ReplaceFileSet wrote into `folder`, and the folders that this leaves empty.
void RemoveFileSet(const std::filesystem::path& folder);

}  // namespace asysonata

#endif  // ASYSONATA_LAUNCHER_EXPORT_FILE_SET_H_
