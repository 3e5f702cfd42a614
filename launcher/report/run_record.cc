#include "launcher/report/run_record.h"

#include <sys/stat.h>

#include <algorithm>
#include <map>
#include <utility>

#include "agent/result/result_json.h"
#include "agent/spec/refusal.h"
#include "agent/spec/spec.h"
#include "launcher/job_folder.h"
#include "launcher/site_folder.h"
#include "launcher/survivors.h"
#include "launcher/system/command.h"
#include "launcher/system/files.h"

namespace asysonata {
namespace {

class RunReader {
 public:
  explicit RunReader(const std::filesystem::path& folder)
      : only_(IsAgentFolder(folder) ? folder.filename() : ""),
        folder_(only_.empty() ? folder : folder.parent_path()),
        launched_(JobFolder::IsLaunchers(folder_)) {}

  RunRecord Read() {
    const std::optional<Spec> spec = ReadSpec();
    if (spec) AddGraph(*spec);
    if (run_.agents.empty()) {
      for (const std::string& id : only_.empty() ? AgentsIn(folder_) : std::vector{only_})
        IndexOf(id);
    }
    for (size_t agent = 0, known = run_.agents.size(); agent < known; ++agent) ReadAgent(agent);
    for (size_t agent = 0; agent < run_.agents.size(); ++agent) ReadEdges(agent);
    for (auto& entry : edges_) {
      EdgeRecord& edge = entry.second;
      edge.elsewhere = run_.agents[edge.from].elsewhere && run_.agents[edge.to].elsewhere;
      run_.edges.push_back(std::move(edge));
    }
    ReadOutcome(spec);
    return std::move(run_);
  }

 private:
  template <typename Content>
  std::optional<Content> Keep(absl::StatusOr<Content> read) {
    if (read.ok()) return *std::move(read);
    if (!absl::IsNotFound(read.status())) run_.unreadable.emplace_back(read.status().message());
    return std::nullopt;
  }

  void NoteTimeOf(const std::filesystem::path& file) {
    struct stat facts = {};
    if (stat(file.c_str(), &facts) != 0) return;
    run_.written_at = std::max(run_.written_at.value_or(0), static_cast<Seconds>(facts.st_mtime));
  }

  size_t IndexOf(const std::string& id) {
    const auto [entry, is_new] = indices_.emplace(id, run_.agents.size());
    if (is_new) run_.agents.push_back({.id = id, .elsewhere = true});
    return entry->second;
  }

  EdgeRecord& EdgeBetween(size_t from, size_t to) {
    return edges_.try_emplace({from, to}, EdgeRecord{from, to}).first->second;
  }

  void AddGraph(const Spec& spec) {
    run_.name = spec.name;
    for (const std::string& id : spec.graph.ids()) IndexOf(id);
    for (const Edge& edge : spec.graph.edges()) EdgeBetween(edge.from, edge.to);
  }

  std::optional<Spec> ReadSpec() {
    std::optional<Spec> spec = launched_ ? std::nullopt : SpecOfAgentsIn(folder_);
    const std::filesystem::path path = folder_ / "job.yaml";
    return spec || !PathExists(path) ? spec : Keep(LoadSpec(path));
  }

  void ReadAgent(size_t index) {
    AgentRecord& agent = run_.agents[index];
    const AgentFiles files(folder_, agent.id);
    agent.elsewhere =
        only_.empty() ? !launched_ && !RunsFrom(folder_, agent.id) : agent.id != only_;
    if (agent.elsewhere) return;
    NoteTimeOf(files.status());
    NoteTimeOf(files.result());
    agent.status = Keep(ReadStatus(files));
    agent.result = Keep(ReadResult(files.result()));
    agent.history = Keep(ReadHistory(files)).value_or(agent.history);
    agent.timeline = Keep(ReadTimeline(files)).value_or(Timeline());
    agent.last_words = LastWords(ReadWholeFile(files.log()).value_or(""));
    agent.running = RunningAgentPid(files).has_value();
    if (!agent.status) return;
    agent.restarts = agent.status->restarts;
    if (run_.name.empty()) run_.name = agent.status->job;
  }

  static void NoteEnd(const EdgeStatus& end, EdgeRecord& edge) {
    if (!IsBroken(edge.state) && end.state != EdgeState::kWaiting) edge.state = end.state;
    edge.bytes = std::max(edge.bytes, end.bytes);
    edge.streams = std::max(edge.streams, end.streams);
    edge.rejected = std::max(edge.rejected, end.rejected);
    if (edge.error.empty()) edge.error = end.error;
  }

  // A neighbour whose folder is at another site joins the agents here.
  void ReadEdges(size_t index) {
    const AgentStatus status = run_.agents[index].status.value_or(AgentStatus());
    for (const EdgeStatus& end : status.outbound) {
      EdgeRecord& edge = EdgeBetween(index, IndexOf(end.peer));
      NoteEnd(end, edge);
      edge.sent = end.messages;
      edge.dropped = end.dropped;
    }
    for (const EdgeStatus& end : status.inbound) {
      EdgeRecord& edge = EdgeBetween(IndexOf(end.peer), index);
      NoteEnd(end, edge);
      edge.received = end.messages;
      edge.stale = end.stale;
      run_.agents[edge.from].restarts = std::max(run_.agents[edge.from].restarts, end.restarts);
    }
  }

  void ReadOutcome(const std::optional<Spec>& spec) {
    std::vector<std::pair<std::string, Result>> results;
    for (const AgentRecord& agent : run_.agents) {
      if (agent.result) results.emplace_back(agent.id, *agent.result);
    }
    // Agents that are started by hand do not renew the result beside their folders.
    const bool agents_know_best = !only_.empty() || (!launched_ && !AgentsIn(folder_).empty());
    if (!agents_know_best) {
      NoteTimeOf(folder_ / "result.json");
      run_.result = Keep(ReadResult(folder_ / "result.json"));
    }
    if (!run_.result && !results.empty()) {
      run_.result = spec ? CombineSurvivors(*spec, results, {}) : CombineResults(results);
    }
    if (run_.name.empty() && run_.result) run_.name = run_.result->name;
  }

  const std::string only_;  // The agent whose own folder was named, if any.
  const std::filesystem::path folder_;
  const bool launched_;
  RunRecord run_;
  std::map<std::string, size_t> indices_;
  std::map<std::pair<size_t, size_t>, EdgeRecord> edges_;
};

}  // namespace

absl::StatusOr<RunRecord> ReadRunRecord(const std::filesystem::path& folder) {
  if (PathExists(folder) && !IsFolder(folder)) {
    return Refusal(folder.string(), " is a file; name the folder that was given as --out");
  }
  RunRecord run = RunReader(AbsolutePath(folder)).Read();
  if (run.result || !std::ranges::all_of(run.agents, &AgentRecord::elsewhere)) return run;
  if (!run.unreadable.empty()) return Refusal(run.unreadable.front());
  return Refusal("no job has run in ", folder.string(),
                 "; name the folder that was given as --out");
}

}  // namespace asysonata
