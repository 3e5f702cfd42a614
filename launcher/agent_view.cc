#include "launcher/agent_view.h"

#include <algorithm>
#include <map>
#include <set>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "agent/base/text.h"
#include "agent/result/timeline.h"

namespace asysonata {
namespace {

std::string PhaseOf(const AgentView& agent) {
  if (agent.life.state == Life::State::kUnknown) return "unknown";
  if (agent.elsewhere()) return "elsewhere";
  if (!agent.status) return agent.ended() ? "gone" : "starting";
  const AgentStatus& status = *agent.status;
  if (agent.ended()) {
    const bool final = status.outcome && status.outcome != Outcome::kTracking;
    return final ? std::string(OutcomeName(*status.outcome)) : "gone";
  }
  return agent.silence.empty() ? status.phase : "silent";
}

std::string ResidualText(std::optional<double> residual) {
  return residual ? absl::StrFormat("%.1e", *residual) : "-";
}

// A service that is under way waits for nobody.
const char* MissingWords(const AgentStatus& status) {
  return status.phase == PhaseName(Phase::kTracking) || status.jobs ? "missing " : "waiting for ";
}

std::string RemarkOn(const AgentView& agent) {
  const std::string phase = PhaseOf(agent);
  if (phase == "gone" || phase == "unknown") return agent.life.note;
  if (phase == "silent") return "does not answer: " + agent.silence;
  if (!agent.status) return "";
  const AgentStatus& status = *agent.status;
  std::vector<std::string> remarks;
  if (phase == kLoadingPhase)
    remarks.push_back(absl::StrFormat("%.0f%% read", 100 * status.loaded));
  if (agent.running() && !status.missing.empty()) {
    remarks.push_back(MissingWords(status) + QuotedList(status.missing));
  }
  if (agent.running() && status.outcome == Outcome::kFailed) remarks.push_back(status.message);
  if (const std::optional<JobCounts>& jobs = status.jobs; jobs && agent.running()) {
    remarks.push_back(absl::StrCat("jobs: ", jobs->running, " running, ", jobs->waiting,
                                   " waiting, ", jobs->ended, " ended"));
  }
  if (status.restarts > 0) remarks.push_back(absl::StrCat("restarts: ", status.restarts));
  return absl::StrJoin(remarks, "; ");
}

// All that is known of an agent at another site comes from those that run here.
std::string Hearsay(const std::string& id, const std::vector<AgentView>& agents) {
  std::string word;
  for (const AgentView& agent : agents) {
    if (!agent.running() || !agent.status || agent.status->phase == kLoadingPhase ||
        agent.status->outcome)
      continue;
    if (std::ranges::count(agent.status->missing, id) > 0) return "missing";
    const auto is_heard = [&](const EdgeStatus& edge) {
      return edge.peer == id && edge.state == EdgeState::kLive;
    };
    if (agent.status->missing.empty() || std::ranges::any_of(agent.status->inbound, is_heard)) {
      word = "taking part";
    }
  }
  return word;
}

std::string AgentRow(const AgentView& agent, const std::vector<AgentView>& agents, int id_width) {
  const std::string remark = agent.elsewhere() ? Hearsay(agent.id, agents) : RemarkOn(agent);
  return absl::StrFormat("%-*s  %-10s  %8s  %8s%s", id_width, agent.id, PhaseOf(agent),
                         agent.status ? absl::StrCat(agent.status->steps) : "-",
                         ResidualText(agent.status ? agent.status->residual : std::nullopt),
                         remark.empty() ? "" : "  " + remark);
}

}  // namespace

std::vector<std::string> AgentTable(const std::vector<AgentView>& agents, int room) {
  std::vector<const AgentView*> shown;
  int id_width = 5;
  for (const AgentView& agent : agents) {
    shown.push_back(&agent);
    id_width = std::max(id_width, static_cast<int>(agent.id.size()));
  }
  if (std::ssize(shown) >= room) {
    if (room < 3) return {};
    std::ranges::stable_partition(shown,
                                  [](const auto* agent) { return !RemarkOn(*agent).empty(); });
    std::ranges::stable_partition(shown,
                                  [](const auto* agent) { return PhaseOf(*agent) == "gone"; });
    shown.resize(room - 2);
  }
  std::vector<std::string> lines = {
      absl::StrFormat("%-*s  %-10s  %8s  %8s", id_width, "agent", "phase", "steps", "residual")};
  for (const AgentView* agent : shown) lines.push_back(AgentRow(*agent, agents, id_width));
  if (shown.size() < agents.size()) {
    lines.push_back(absl::StrCat("and ", agents.size() - shown.size(), " more"));
  }
  return lines;
}

std::vector<std::string> OutageLines(const std::vector<AgentView>& agents) {
  std::vector<std::string> lines;
  for (const AgentView& agent : agents) {
    if (!agent.running() || !agent.status || agent.status->outage.empty()) continue;
    const std::string& outage = agent.status->outage;
    const auto repeats = [&](const std::string& line) { return line.ends_with(outage); };
    if (std::ranges::none_of(lines, repeats)) lines.push_back(absl::StrCat(agent.id, ": ", outage));
  }
  return lines;
}

std::string EstimateLine(const Result& estimate) {
  constexpr size_t kMostColumnsShown = 4;
  size_t count = 0;
  const Signal mean = LeadingValues(estimate, kMostColumnsShown, &count);
  if (mean.names.empty()) return "estimate: none yet";
  std::vector<std::string> columns;
  for (size_t k = 0; k < mean.names.size(); ++k) {
    columns.push_back(absl::StrFormat("%s = %.7g", mean.names[k], mean.values[k]));
  }
  if (count > columns.size()) {
    columns.push_back(absl::StrCat("and ", count - columns.size(), " more"));
  }
  std::string state = estimate.settled ? "settled" : estimate.stale ? "stale" : "moving";
  if (estimate.settled && estimate.stale) state += " without " + QuotedList(estimate.missing);
  return absl::StrCat("estimate (", state, "): ", absl::StrJoin(columns, ", "));
}

std::string ProgressLine(const std::vector<AgentView>& agents, Seconds elapsed) {
  std::map<std::string, int> phases;
  std::set<std::string> missing;
  const char* missing_words = "";
  std::optional<double> residual;
  uint64_t steps = 0;
  for (const AgentView& agent : agents) {
    ++phases[PhaseOf(agent)];
    if (!agent.status) continue;
    steps += agent.status->steps;
    residual = std::max(residual, agent.status->residual);
    if (!agent.running() || agent.status->missing.empty()) continue;
    missing.insert(agent.status->missing.begin(), agent.status->missing.end());
    missing_words = MissingWords(*agent.status);
  }
  std::vector<std::string> counts;
  counts.reserve(phases.size());
  for (const auto& [phase, count] : phases) counts.push_back(absl::StrCat(count, " ", phase));
  std::string line = absl::StrFormat("%.1f s: %s", elapsed, absl::StrJoin(counts, ", "));
  // A terminal cuts off the end, so the names come before the figures.
  if (!missing.empty()) {
    absl::StrAppend(&line, "; ", missing_words,
                    QuotedList(std::vector(missing.begin(), missing.end())));
  }
  absl::StrAppend(&line, "; ", steps / agents.size(), " steps an agent");
  if (residual) absl::StrAppend(&line, "; largest residual ", ResidualText(residual));
  return line;
}

}  // namespace asysonata
