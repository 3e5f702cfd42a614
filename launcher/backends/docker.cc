#include "launcher/backends/docker.h"

#include <nlohmann/json.hpp>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "agent/base/status_macros.h"
#include "launcher/console.h"
#include "launcher/export/agent_bundle.h"
#include "launcher/system/command.h"

namespace asysonata {
namespace {

std::string ProjectFilter(const std::string& project) {
  return "--filter=label=com.docker.compose.project=" + project;
}

// Runs `removal` on whatever `listing` prints, if anything.
absl::Status RemoveListed(const std::vector<std::string>& listing,
                          std::vector<std::string> removal) {
  ASSIGN_OR_RETURN(const std::string listed, OutputOf({listing}));
  const std::vector<std::string> ids = absl::StrSplit(listed, '\n', absl::SkipWhitespace());
  if (ids.empty()) return absl::OkStatus();
  removal.insert(removal.end(), ids.begin(), ids.end());
  return OutputOf({removal}).status();
}

}  // namespace

DockerEngine ParseEngineInfo(const std::string& json) {
  const nlohmann::json info = nlohmann::json::parse(json, nullptr, /*allow_exceptions=*/false);
  const auto text_at = [&](const char* place) {
    const nlohmann::json::json_pointer pointer(place);
    return info.is_object() && info.contains(pointer) ? info.at(pointer).dump() : "";
  };
  const std::string options = text_at("/SecurityOptions");
  return {.rootless = absl::StrContains(options, "name=rootless") ||
                      text_at("/host/security/rootless") == "true",
          .remaps_users = absl::StrContains(options, "name=userns")};
}

absl::StatusOr<DockerEngine> FindDockerEngine() {
  const absl::StatusOr<std::string> version =
      OutputOf({{"docker", "version", "--format={{.Server.Version}}"}});
  if (absl::IsNotFound(version.status())) {
    return absl::FailedPreconditionError(
        "--backend compose needs Docker, and no `docker` command is installed");
  }
  if (!version.ok()) {
    return absl::FailedPreconditionError(absl::StrCat(
        "--backend compose needs a Docker engine, and none answers: ", version.status().message()));
  }
  return ParseEngineInfo(OutputOf({{"docker", "info", "--format={{json .}}"}}).value_or(""));
}

absl::StatusOr<ComposeProgram> FindCompose() {
  using Words = std::vector<std::string>;
  for (const Words& words : {Words{"docker", "compose"}, Words{"docker-compose"}}) {
    Words call = words;
    call.insert(call.end(), {"version", "--short"});
    const absl::StatusOr<std::string> version = OutputOf({call});
    if (version.ok()) return ComposeProgram{words, version->starts_with("1.")};
  }
  return absl::FailedPreconditionError(
      "--backend compose needs `docker compose` or `docker-compose`, and neither is installed");
}

absl::StatusOr<std::string> EnsureLocalImage() {
  ASSIGN_OR_RETURN(const ImageContext context, MakeImageContext());
  if (OutputOf({{"docker", "image", "inspect", context.tag}}).ok()) return context.tag;
  Say("Building the image " + context.tag + " from this machine's agent.");
  // On standard input, since a confined docker, such as Ubuntu's snap, has a /tmp of its own.
  ASSIGN_OR_RETURN(const std::string archive, TarArchive(context.files));
  RETURN_IF_ERROR(OutputOf({.arguments = {"docker", "build", "--quiet", "--tag", context.tag, "-"},
                            .input = archive,
                            .timeout = 600})
                      .status());
  return context.tag;
}

absl::StatusOr<std::map<std::string, Container>> ListContainers(const std::string& project) {
  constexpr char kFormat[] =
      R"(--format={{.Label "com.docker.compose.service"}}|{{.ID}}|{{.State}}|{{.Status}}|{{.Names}})";
  ASSIGN_OR_RETURN(const std::string listed,
                   OutputOf({{"docker", "ps", "--all", ProjectFilter(project), kFormat}}));
  std::map<std::string, Container> containers;
  for (const absl::string_view line : absl::StrSplit(listed, '\n')) {
    const std::vector<std::string> cells = absl::StrSplit(line, '|');
    if (cells.size() != 5) continue;
    const std::string& state = cells[2];
    containers[cells[0]] = {
        .id = cells[1],
        .running = state == "running" || state == "restarting" || state == "paused",
        .name = cells[4],
        .status = cells[3]};
  }
  return containers;
}

absl::Status RemoveProject(const std::string& project) {
  RETURN_IF_ERROR(RemoveListed({"docker", "ps", "--all", "--quiet", ProjectFilter(project)},
                               {"docker", "rm", "--force", "--volumes"}));
  return RemoveListed({"docker", "network", "ls", "--quiet", ProjectFilter(project)},
                      {"docker", "network", "rm"});
}

}  // namespace asysonata
