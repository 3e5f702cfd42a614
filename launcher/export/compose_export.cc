#include "launcher/export/compose_export.h"

#include <arpa/inet.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <optional>
#include <set>
#include <system_error>
#include <utility>
#include <vector>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "agent/base/files.h"
#include "agent/base/status_macros.h"
#include "agent/base/text.h"
#include "agent/result/restarts.h"
#include "launcher/console.h"
#include "launcher/export/agent_bundle.h"
#include "launcher/export/names.h"
#include "launcher/export/site_files.h"
#include "launcher/export/templates.h"

namespace asysonata {
namespace {

namespace fs = std::filesystem;

constexpr char kComposeProject[] = R"(
# Written by asysonata: one container an agent, and nothing else.
services:
{{services}}
networks:
  default:
    # Docker publishes no port of a network that is cut off from the outside.
    internal: {{internal}}
)";

constexpr char kComposeService[] = R"(
  {{name}}:
    image: {{image}}
{{optional}}    command: [{{arguments}}]
    user: {{user}}
    restart: {{restart}}
    # The agent makes sure that only a crash is retried, and not a verdict.
    environment: {ASYSONATA_SUPERVISOR: {{supervisor}}}
    read_only: true
    cap_drop: [ALL]
    # Under SELinux the only other way to read the data would be to relabel it.
    security_opt: ["no-new-privileges:true", "label=disable"]
    healthcheck:
      test: [CMD, asysonata-agent, {{arguments}}, --health]
      interval: 10s
      timeout: 5s
    volumes:
{{volumes}})";

// Unlike the short form, this one takes a path with a colon. Compose 2.30 and later turn it back
// into the short form unless an option is given, if only the default.
constexpr char kComposeMount[] = R"(
      - type: bind
        source: {{source}}
        target: {{target}}
        read_only: {{read_only}}
        bind: {propagation: rprivate{{more}}}
)";

// Where a container has its agent's folder of data.
constexpr char kContainerFeedFolder[] = "/feed";

bool LiesWithin(const fs::path& path, const fs::path& folder) {
  std::error_code unreadable;
  const fs::path inner = fs::weakly_canonical(fs::absolute(path, unreadable), unreadable);
  const fs::path outer = fs::weakly_canonical(folder, unreadable);
  return !path.empty() && std::ranges::mismatch(outer, inner).in1 == outer.end();
}

bool HasFolderOfItsOwn(const Spec& spec, int agent, const fs::path& out) {
  const fs::path& file = spec.agents[agent].data;
  const fs::path folder = file.parent_path();
  std::error_code absent;
  if (!IsService(spec.task) || folder.filename() != spec.graph.id(agent) ||
      fs::is_symlink(file, absent)) {
    return false;
  }
  for (int other = 0; other < spec.graph.size(); ++other) {
    for (const OwnFile& own : OwnFilesOf(spec, other)) {
      if (other != agent && LiesWithin(own.path, folder)) return false;
    }
  }
  return !LiesWithin(out, folder) && !LiesWithin(spec.security.certs, folder);
}

// Compose expands "$NAME" even between quotes.
std::string ComposeText(const std::string& text) {
  return YamlQuote(absl::StrReplaceAll(text, {{"$", "$$"}}));
}

std::string BindMount(const ComposeProgram& compose, const fs::path& source, const fs::path& target,
                      bool read_only) {
  // Later versions make a folder, owned by root, in place of a missing file unless told not to.
  // Version 1 never does, and refuses the option.
  const char* more = compose.is_version_1 ? "" : ", create_host_path: false";
  return Fill(kComposeMount, {{"source", ComposeText(source)},
                              {"target", ComposeText(target)},
                              {"more", more},
                              {"read_only", read_only ? "true" : "false"}});
}

// Docker publishes a port at an IP address, never at a name.
std::optional<std::string> Publication(std::optional<Address> outside, int port) {
  if (!outside) return std::nullopt;
  if (outside->host == "localhost") outside->host = "127.0.0.1";
  in6_addr parsed{};
  const int family = outside->host.find(':') == std::string::npos ? AF_INET : AF_INET6;
  if (inet_pton(family, outside->host.c_str(), &parsed) != 1) return std::nullopt;
  return YamlQuote(absl::StrCat(outside->ToString(), ":", port));
}

// The metrics, and the control service of a service, stay where the spec has them on this
// host.
std::vector<std::string> PublishedPorts(const Spec& spec, const AgentSpec& agent) {
  std::optional<Address> control = agent.listen;
  if (!control && agent.address && agent.address->IsLoopback()) control = agent.address;
  if (!IsService(spec.task)) control.reset();
  std::vector<std::string> ports;
  for (const auto& port :
       {Publication(control, kDefaultPort), Publication(agent.metrics, kContainerMetricsPort)}) {
    if (port) ports.push_back(*port);
  }
  return ports;
}

// Data is often readable through a group of the user's other than the first.
std::optional<gid_t> GroupThatReads(const fs::path& file) {
  struct stat about {};
  if (stat(file.c_str(), &about) != 0 || about.st_gid == getgid()) return std::nullopt;
  return group_member(about.st_gid) != 0 ? std::optional(about.st_gid) : std::nullopt;
}

bool ReachesOutside(const Spec& spec) {
  return std::ranges::any_of(spec.agents, [&](const AgentSpec& agent) {
    return agent.objective || !PublishedPorts(spec, agent).empty();
  });
}

std::string OptionalKeys(const Spec& spec, int agent, bool local_image) {
  std::string keys;
  // Compose would otherwise ask a public registry for the tag before building it.
  if (local_image) keys += "    pull_policy: never\n";
  // Several services that built one tag at once would collide.
  if (local_image && agent == 0) keys += "    build: ./image\n";
  const std::vector<std::string> ports = PublishedPorts(spec, spec.agents[agent]);
  if (!ports.empty()) absl::StrAppend(&keys, "    ports: [", absl::StrJoin(ports, ", "), "]\n");
  // The name of a peer that is not up yet is then never passed on to an outside resolver.
  if (!spec.agents[agent].objective) keys += "    dns: 127.0.0.1\n";
  std::set<gid_t> groups;
  for (const OwnFile& file : OwnFilesOf(spec, agent)) {
    if (const std::optional<gid_t> group = GroupThatReads(file.path)) groups.insert(*group);
  }
  if (!groups.empty()) {
    absl::StrAppend(&keys, "    group_add: [\"", absl::StrJoin(groups, "\", \""), "\"]\n");
  }
  return keys;
}

fs::path SiteFolderOf(const AgentSpec& agent) { return fs::path("sites") / PortableName(agent.id); }

// An export's results lie in its own folder.
const fs::path& ResultsOf(const ComposeOptions& options) {
  return options.out.empty() ? options.last_export : options.out;
}

// A network cannot be changed under running containers.
absl::StatusOr<bool> IsNetworkInternal(const Spec& spec, const fs::path& running_project) {
  if (running_project.empty()) return !ReachesOutside(spec);
  ASSIGN_OR_RETURN(const std::string running, ReadWholeFile(running_project / kComposeFileName));
  const bool internal = absl::StrContains(running, "\n    internal: true\n");
  if (!internal || !ReachesOutside(spec)) return internal;
  return absl::FailedPreconditionError(
      spec.path.string() +
      ": the running containers' network is cut off from the outside, so an agent that publishes a "
      "port cannot join them; that takes a restart");
}

std::string ComposeService(const Spec& spec, const Spec& inside, int index,
                           const ComposeOptions& options, bool local_image) {
  const AgentSpec& agent = spec.agents[index];
  std::string volumes =
      BindMount(options.compose, "." / SiteFolderOf(agent), kContainerSiteFolder, true);
  const std::vector<fs::path> sources = MountedPaths(spec, index, ResultsOf(options));
  const std::vector<OwnFile> targets = OwnFilesOf(inside, index);
  for (size_t k = 0; k < sources.size(); ++k) {
    const bool is_feed = targets[k].path.parent_path() == kContainerFeedFolder;
    volumes += BindMount(options.compose, sources[k],
                         is_feed ? kContainerFeedFolder : targets[k].path, true);
  }
  volumes += BindMount(options.compose, (options.out.empty() ? "./out" : options.out) / agent.id,
                       fs::path(kContainerOutFolder) / agent.id, false);
  return Fill(kComposeService,
              {{"name", YamlQuote(PortableName(agent.id))},
               {"image", ComposeText(options.image)},
               {"optional", OptionalKeys(spec, index, local_image) +
                                (options.engine.remaps_users ? "    userns_mode: host\n" : "")},
               {"arguments", ContainerArguments(agent.id)},
               {"user", ComposeText(options.user)},
               {"restart", IsService(spec.task) ? "unless-stopped"
                                                : absl::StrCat("on-failure:", kMaxRestarts)},
               {"supervisor", IsService(spec.task) ? "docker-always" : "docker"},
               {"volumes", volumes}});
}

absl::Status CheckIsHere(const Spec& spec, const AgentSpec& agent, const OwnFile& file) {
  if (agent.ssh.empty() || file.path.is_absolute()) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrCat(spec.path.string(), ": the ", file.key, " of agent ", Quoted(agent.id),
                   " is on ", Quoted(agent.ssh), ", and Compose runs every agent on this machine"));
}

absl::Status CheckCanBeMounted(const fs::path& path) {
  if (IsUtf8(path.native())) return absl::OkStatus();
  return absl::InvalidArgumentError(
      path.string() +
      " is not UTF-8, and Compose can mount no such path; rename it, or reach it through a link");
}

}  // namespace

std::vector<fs::path> MountedPaths(const Spec& spec, int agent, const fs::path& out) {
  std::vector<fs::path> paths;
  for (const OwnFile& file : OwnFilesOf(spec, agent)) paths.push_back(file.path);
  if (HasFolderOfItsOwn(spec, agent, out)) paths[0] = paths[0].parent_path();
  return paths;
}

absl::StatusOr<FileSet> ExportCompose(const Spec& spec, ComposeOptions options) {
  RETURN_IF_ERROR(CheckCanBeMounted(options.out));
  for (int agent = 0; agent < spec.graph.size(); ++agent) {
    for (const OwnFile& file : OwnFilesOf(spec, agent)) {
      RETURN_IF_ERROR(CheckIsHere(spec, spec.agents[agent], file));
      RETURN_IF_ERROR(CheckCanBeMounted(file.path));
    }
  }
  const auto is_published = [&](const AgentSpec& agent) {
    return agent.inbound &&
           !PublishedPorts(spec, {.address = agent.address, .listen = agent.listen}).empty();
  };
  if (spec.task == Task::kServe && std::ranges::none_of(spec.agents, is_published)) {
    Warn(
        "no container publishes its port, so only their own network can submit a job; give an "
        "agent a `listen` with an IP address, such as 127.0.0.1:7400");
  }
  ASSIGN_OR_RETURN(Spec inside, InContainers(spec, PortableName));
  for (int agent = 0; agent < spec.graph.size(); ++agent) {
    if (!HasFolderOfItsOwn(spec, agent, ResultsOf(options))) continue;
    inside.agents[agent].data = kContainerFeedFolder / spec.agents[agent].data.filename();
  }
  const fs::path& running = options.running_project;
  ASSIGN_OR_RETURN(const bool internal, IsNetworkInternal(spec, running));
  ASSIGN_OR_RETURN(const Credentials credentials,
                   options.launched ? ExtensibleCredentials(
                                          inside, running.empty() ? "" : running / kIssuerFolder)
                                    : CredentialsFor(inside, options.last_export));
  FileSet files;
  AddUnder(kIssuerFolder, credentials.issuer, files);
  const bool local_image = options.image.empty();
  if (local_image) {
    ASSIGN_OR_RETURN(ImageContext context, MakeImageContext());
    options.image = context.tag;
    AddUnder("image", std::move(context.files), files);
  }
  if (options.user.empty()) {
    options.user = options.engine.rootless ? "0:0" : absl::StrCat(getuid(), ":", getgid());
  }
  if (options.out.empty()) {
    for (const AgentSpec& agent : spec.agents) {
      files.push_back({.path = fs::path("out") / agent.id, .kind = File::Kind::kFolder});
    }
  }

  const std::string site_spec = SiteSpecYaml(inside);
  std::string services;
  for (int agent = 0; agent < spec.graph.size(); ++agent) {
    AddUnder(SiteFolderOf(spec.agents[agent]), SiteFiles(site_spec, credentials, agent), files);
    services += ComposeService(spec, inside, agent, options, local_image);
  }
  if (IsService(spec.task)) AddUnder("client", credentials.client, files);
  files.push_back(
      {kComposeFileName,
       Fill(kComposeProject, {{"services", services}, {"internal", internal ? "true" : "false"}})});
  return files;
}

}  // namespace asysonata
