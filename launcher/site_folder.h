#ifndef ASYSONATA_LAUNCHER_SITE_FOLDER_H_
#define ASYSONATA_LAUNCHER_SITE_FOLDER_H_

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "agent/spec/spec.h"

// The --out of agents that no launcher started. At a real site it holds just one agent's folder.
namespace asysonata {

// Whether `folder` is one agent's own, DIR/ID, and not the DIR around it.
bool IsAgentFolder(const std::filesystem::path& folder);

// The ids of the agents that have folders in `out`, sorted.
std::vector<std::string> AgentsIn(const std::filesystem::path& out);

// Whether any agent of `spec` has been started in `out`.
bool HasAgentOf(const Spec& spec, const std::filesystem::path& out);

// Whether agent `id` is one of those that run from `out`. A start under another site's id leaves a
// folder too, but gets no further than its missing key or foreign address.
bool RunsFrom(const std::filesystem::path& out, const std::string& id);

// The job as the agent that was last started in `out` recorded it. Release 0.1 recorded none.
std::optional<Spec> SpecOfAgentsIn(const std::filesystem::path& out);

}  // namespace asysonata

#endif  // ASYSONATA_LAUNCHER_SITE_FOLDER_H_
