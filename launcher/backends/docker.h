#ifndef ASYSONATA_LAUNCHER_BACKENDS_DOCKER_H_
#define ASYSONATA_LAUNCHER_BACKENDS_DOCKER_H_

#include <map>
#include <string>
#include <vector>

#include "absl/status/statusor.h"

// Calls of the docker and Compose commands.
namespace asysonata {

struct DockerEngine {
  // Its containers' root is the calling user.
  bool rootless = false;
  // It gives containers other user ids than they ask for, unless they opt out.
  bool remaps_users = false;
};

// From what `docker info` prints as JSON, be that Docker's or Podman's.
DockerEngine ParseEngineInfo(const std::string& json);

// Says plainly if Docker is not installed or its engine does not answer.
absl::StatusOr<DockerEngine> FindDockerEngine();

struct ComposeProgram {
  std::vector<std::string> words = {"docker", "compose"};  // Or {"docker-compose"}.
  bool is_version_1 = false;
};

// Whichever is installed.
absl::StatusOr<ComposeProgram> FindCompose();

// The tag of the image of this machine's agent, which is built unless the engine has it.
absl::StatusOr<std::string> EnsureLocalImage();

struct Container {
  std::string id;
  bool running = false;  // Or about to be restarted.
  std::string name;
  std::string status;  // In Docker's words, such as "Exited (137) 2 seconds ago".
};

// A Compose project's containers, by service.
absl::StatusOr<std::map<std::string, Container>> ListContainers(const std::string& project);

// Removes a project's containers and its network. Unlike `compose down` it needs none of its files.
absl::Status RemoveProject(const std::string& project);

}  // namespace asysonata

#endif  // ASYSONATA_LAUNCHER_BACKENDS_DOCKER_H_
