#include "launcher/job_output.h"

#include <cstdio>
#include <limits>
#include <nlohmann/json.hpp>
#include <string>
#include <vector>

#include "agent/base/name_list.h"
#include "agent/base/text.h"
#include "agent/result/result_json.h"
#include "agent/result/result_table.h"
#include "launcher/agent_view.h"
#include "launcher/console.h"
#include "launcher/edge_view.h"

namespace asysonata {
namespace {

using OutputJson = nlohmann::ordered_json;

void PrintText(const std::string& text) {
  std::fwrite(text.data(), 1, text.size(), stdout);
  if (!text.ends_with('\n')) std::fputc('\n', stdout);
  std::fflush(stdout);
}

void PrintParagraph(const std::vector<std::string>& lines) {
  for (const std::string& line : lines) PrintText(Printable(line));
  PrintText("");
}

OutputJson AgentJson(const AgentView& agent) {
  OutputJson json = agent.status ? OutputJson::parse(StatusToJson(*agent.status)) : OutputJson();
  json["id"] = agent.id;
  json["running"] = agent.running();
  json["answers"] = agent.running() && agent.silence.empty();
  if (agent.elsewhere()) json["elsewhere"] = true;
  json["note"] = agent.running() ? agent.silence : agent.life.note;
  return json;
}

OutputJson EdgeJson(const EdgeView& edge) {
  return {{"from", edge.from},
          {"to", edge.to},
          {"state", EdgeStateName(edge.state)},
          {"age", edge.age ? OutputJson(*edge.age) : OutputJson()},
          {"messages", edge.messages},
          {"reason", edge.reason}};
}

void PrintStatusJson(const Job& job, const std::optional<Result>& result) {
  OutputJson json =
      result ? ResultFields(*result) : OutputJson{{"format", 1}, {"status", "running"}};
  json["running"] = !job.AllEnded();
  json["agents"] = json["edges"] = OutputJson::array();
  for (const AgentView& agent : job.agents()) {
    OutputJson entry = AgentJson(agent);
    const std::optional<Address>& address = job.spec().agents[json["agents"].size()].address;
    if (address && job.spec().task == Task::kServe) entry["address"] = address->ToString();
    json["agents"].push_back(std::move(entry));
  }
  if (!job.AllEnded()) {
    for (const EdgeView& edge : ViewEdges(job.spec().graph, job.agents())) {
      json["edges"].push_back(EdgeJson(edge));
    }
  }
  PrintText(json.dump(2, ' ', false, OutputJson::error_handler_t::replace));
}

}  // namespace

void PrintResult(const Result& result, bool json) {
  for (const std::string& warning : result.warnings) Warn(warning);
  PrintText(json ? ResultToJson(result) : FormatResult(result));
}

void PrintStatus(const Job& job, const std::optional<Result>& result, bool json) {
  if (json) return PrintStatusJson(job, result);
  PrintParagraph(AgentTable(job.agents(), std::numeric_limits<int>::max()));
  if (!job.AllEnded() && !job.spec().graph.edges().empty()) {
    PrintParagraph(EdgeTable(ViewEdges(job.spec().graph, job.agents())));
  }
  if (const auto outages = OutageLines(job.agents()); !outages.empty()) PrintParagraph(outages);
  if (result) return PrintResult(*result, false);
  PrintText(Printable(job.spec().name) + " is running.");
  if (const std::string where = WhereToSubmit(job.spec()); !where.empty())
    PrintText(Printable(where));
}

std::string WhereToSubmit(const Spec& spec) {
  std::vector<std::string> places;
  for (const AgentSpec& agent : spec.agents) {
    if (agent.address) places.push_back(agent.address->ToString() + " (" + agent.id + ")");
  }
  if (spec.task != Task::kServe || places.empty()) return "";
  return "`asysonata submit JOB --to` takes any of " + NameList(places) + ".";
}

int PrintRefusal(const absl::Status& error, bool json, int exit_status) {
  const Result result{.bad_input = exit_status == kExitBadInput,
                      .message = std::string(error.message())};
  Complain(result.message);
  if (json) PrintResult(result, true);
  return exit_status;
}

}  // namespace asysonata
