#ifndef ASYSONATA_LAUNCHER_EXPORT_COMPOSE_EXPORT_H_
#define ASYSONATA_LAUNCHER_EXPORT_COMPOSE_EXPORT_H_

#include <filesystem>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "agent/spec/spec.h"
#include "launcher/backends/docker.h"
#include "launcher/export/file_set.h"

namespace asysonata {

inline constexpr char kComposeFileName[] = "compose.yaml";

struct ComposeOptions {
  // Empty: the folder brings what builds an image of this machine's agent.
  std::string image;
  // UID:GID of the agents, and so of their results. Empty: the calling user's.
  std::string user;
  // The engine that will run them, which decides who that user is inside a container.
  DockerEngine engine;
  ComposeProgram compose;
  // Where the agents' output folders are. Empty: in out/ beside the Compose file.
  std::filesystem::path out;
  // See CredentialsFor.
  std::filesystem::path last_export;
  // The launcher runs the project, and may add agents to it; see ExtensibleCredentials.
  bool launched = false;
  // The folder of the project as it runs now, which the new one must fit.
  std::filesystem::path running_project;
};

// What a container mounts of its agent's own files, in the order of OwnFilesOf. A mounted file does
// not show its replacement, so in place of a service's data file it is the file's folder, if that
// is named after the agent and holds nothing of any other, no keys and no results.
std::vector<std::filesystem::path> MountedPaths(const Spec& spec, int agent,
                                                const std::filesystem::path& out);

// A Compose project with one service an agent, named PortableName(id). The data stays where it is.
absl::StatusOr<FileSet> ExportCompose(const Spec& spec, ComposeOptions options);

}  // namespace asysonata

#endif  // ASYSONATA_LAUNCHER_EXPORT_COMPOSE_EXPORT_H_
