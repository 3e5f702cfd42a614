#include "launcher/site_folder.h"

#include <algorithm>
#include <system_error>
#include <utility>

#include "agent/result/agent_files.h"
#include "agent/result/result_json.h"
#include "launcher/system/files.h"

namespace asysonata {
namespace {

bool NeverGotGoing(const AgentFiles& files) {
  const absl::StatusOr<AgentStatus> status = ReadStatus(files);
  if (!status.ok() || status->outcome != Outcome::kFailed || status->incarnation != 0) return false;
  const absl::StatusOr<Result> result = ReadResult(files.result());
  return result.ok() && !result->own_fault;
}

}  // namespace

bool IsAgentFolder(const std::filesystem::path& folder) {
  const AgentFiles files(folder, "");
  return PathExists(files.status()) || PathExists(files.checkpoint());
}

std::vector<std::string> AgentsIn(const std::filesystem::path& out) {
  std::vector<std::string> ids;
  std::error_code unreadable;
  for (const auto& entry : std::filesystem::directory_iterator(out, unreadable)) {
    if (IsAgentFolder(entry.path())) ids.push_back(entry.path().filename());
  }
  std::ranges::sort(ids);
  return ids;
}

bool HasAgentOf(const Spec& spec, const std::filesystem::path& out) {
  return std::ranges::any_of(spec.graph.ids(), [&](const std::string& id) {
    return PathExists(AgentFiles(out, id).lock());
  });
}

bool RunsFrom(const std::filesystem::path& out, const std::string& id) {
  const AgentFiles files(out, id);
  if (!PathExists(files.lock()) && !PathExists(files.result()) && !IsAgentFolder(files.folder))
    return false;
  const auto never_got_going = [&](const std::string& agent) {
    return NeverGotGoing({out, agent});
  };
  return !never_got_going(id) || std::ranges::all_of(AgentsIn(out), never_got_going);
}

std::optional<Spec> SpecOfAgentsIn(const std::filesystem::path& out) {
  std::vector<std::pair<std::filesystem::file_time_type, std::filesystem::path>> copies;
  for (const std::string& id : AgentsIn(out)) {
    const std::filesystem::path copy = AgentFiles(out, id).spec();
    std::error_code absent;
    const auto written_at = std::filesystem::last_write_time(copy, absent);
    if (!absent && RunsFrom(out, id)) copies.emplace_back(written_at, copy);
  }
  if (copies.empty()) return std::nullopt;
  absl::StatusOr<Spec> spec = LoadSpec(std::ranges::max(copies).second);
  return spec.ok() ? std::optional(*std::move(spec)) : std::nullopt;
}

}  // namespace asysonata
