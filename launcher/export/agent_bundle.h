#ifndef ASYSONATA_LAUNCHER_EXPORT_AGENT_BUNDLE_H_
#define ASYSONATA_LAUNCHER_EXPORT_AGENT_BUNDLE_H_

#include <filesystem>
#include <string>

#include "absl/status/statusor.h"
#include "launcher/export/file_set.h"

namespace asysonata {

// The asysonata-agent that was built or installed beside the running program.
absl::StatusOr<std::filesystem::path> AgentProgram();

// That agent with every library that it loads, the C library included, so that it runs on any Linux
// of this architecture: as a root file system, or from any folder through its own loader.
struct AgentBundle {
  FileSet files;                 // bin/asysonata-agent, lib/, lib/gconv/ and the loader.
  std::filesystem::path loader;  // Among the files.
  std::string digest;            // Of the content: the key of every cache.
};

absl::StatusOr<AgentBundle> MakeAgentBundle();

// An image of the bundle and nothing else, which builds without a registry.
struct ImageContext {
  std::string tag;
  FileSet files;  // A Dockerfile and what it copies.
};

absl::StatusOr<ImageContext> MakeImageContext();

}  // namespace asysonata

#endif  // ASYSONATA_LAUNCHER_EXPORT_AGENT_BUNDLE_H_
