#include "launcher/report/page.h"

#include <algorithm>
#include <array>
#include <ctime>
#include <sstream>

#include "absl/strings/str_cat.h"
#include "agent/base/name_list.h"
#include "agent/result/result_table.h"
#include "launcher/report/convergence.h"
#include "launcher/report/forest_figure.h"
#include "launcher/report/network_figure.h"
#include "launcher/report/timeline_figure.h"
#include "sim/log_plot.h"
#include "sim/markup.h"

namespace asysonata {
namespace {

constexpr size_t kMostTermsOnPage = 1000;
// Beyond this the axis is too far from most rows to be of use.
constexpr size_t kMostTermsInForest = 120;
constexpr size_t kMostEdgesOnPage = 2000;
constexpr size_t kMostOutagesOnPage = 20;

constexpr char kPageStyle[] = R"(
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2833; background: white; max-width: 1180px;
       margin: 0 auto; padding: 8px 24px 48px; }
h1 { margin: 16px 0 4px; } h2 { margin: 24px 0 6px; font-size: 19px; } p { margin: 6px 0; }
h1, p, td { overflow-wrap: anywhere; }
.status { font-size: 16px; color: white; border-radius: 5px; padding: 3px 10px; margin-left: 14px;
          vertical-align: middle; background: #c1121f; }
.status.good { background: #1e7a4c; }
.status.partial { background: #a85f00; }
.note { color: #566573; font-size: 13.5px; }
.warning { background: #fdf2d0; padding: 5px 10px; border-radius: 4px; }
.figures { display: flex; flex-wrap: wrap; gap: 0 24px; }
.figures section { flex: 1 1 440px; min-width: 0; } svg { max-width: 100%; }
.scroll { overflow-x: auto; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: 2px 12px; text-align: right; border-bottom: 1px solid #e5e8eb; white-space: nowrap; }
th:first-child, td:first-child, .worded td:last-child, .worded th:last-child {
  text-align: left; white-space: normal; min-width: 9em; }
tr.level td:first-child { padding-left: 32px; }
tr.amiss { color: #c1121f; }
)";

pugi::xml_node AddRow(pugi::xml_node table, const char* cell,
                      const std::vector<std::string>& texts) {
  const pugi::xml_node row = AddElement(table, "tr");
  for (const std::string& text : texts) AddElement(row, cell, {}, text);
  return row;
}

pugi::xml_node AddTable(pugi::xml_node body, Attributes attributes,
                        const std::vector<std::string>& headings) {
  const pugi::xml_node table =
      AddElement(AddElement(body, "div", {{"class", "scroll"}}), "table", attributes);
  AddRow(table, "th", headings);
  return table;
}

void AddNote(pugi::xml_node parent, const std::string& text) {
  AddElement(parent, "p", {{"class", "note"}}, text);
}

// Empty for a time that is none.
std::string UtcText(Seconds when, bool with_seconds) {
  constexpr Seconds kYear10000 = 253'402'300'800;  // A damaged history may hold any number.
  if (when <= 0 || when >= kYear10000) return "";
  const auto time = static_cast<std::time_t>(when);
  std::tm parts = {};
  gmtime_r(&time, &parts);
  std::array<char, 32> date = {};
  if (std::strftime(date.data(), date.size(), "%Y-%m-%d %H:%M", &parts) == 0) return "";
  return absl::StrCat(date.data(), with_seconds ? absl::StrFormat(":%02d", parts.tm_sec) : "",
                      " UTC");
}

std::string DateAndVersion(const RunRecord& run) {
  const std::string date = UtcText(StartOfRun(run).value_or(run.written_at.value_or(0)), false);
  return absl::StrCat(date.empty() ? "" : "Run on " + date + ". ",
                      "Report by asysonata " ASYSONATA_VERSION ".");
}

const char* StatusClass(const Result& result) {
  if (result.outcome == Outcome::kPartial) return "status partial";
  return ExitStatus(result) == 0 ? "status good" : "status";
}

void AddOutcome(const RunRecord& run, pugi::xml_node body) {
  const bool running = std::ranges::any_of(run.agents, &AgentRecord::running);
  const Result result = run.result.value_or(
      Result{.message = running ? "the agents are still at work" : "no agent left a result"});
  const std::string_view status = run.result ? OutcomeName(result.outcome)
                                  : running  ? "running"
                                             : "unfinished";
  AddElement(AddElement(body, "h1", {}, run.name), "span", {{"class", StatusClass(result)}},
             status);
  AddElement(body, "p", {{"id", "message"}}, result.message);
  AddNote(body, absl::StrCat(run.agents.size(), " agents; ", DescribeWork(result)));
  AddNote(body, DateAndVersion(run));
  if (std::ranges::any_of(run.agents, &AgentRecord::elsewhere)) {
    AddNote(body, "This is the job as this site knows it. The work and the traffic are its own.");
  }
  for (const std::vector<std::string>& warnings : {result.warnings, run.unreadable}) {
    for (const std::string& warning : warnings)
      AddElement(body, "p", {{"class", "warning"}}, warning);
  }
}

void AddTimeline(const RunRecord& run, pugi::xml_node body) {
  const std::optional<TimelinePlot> plot = PlanTimeline(run);
  if (!plot) return;
  const pugi::xml_node section = AddElement(body, "section", {{"id", "timeline"}});
  AddElement(section, "h2", {}, "The estimate over time");
  DrawTimeline(*plot, section);
  AddNote(section,
          absl::StrCat("As agent ", plot->witness->id, " saw it, from ", UtcText(plot->start, true),
                       ". A band marks the time that agents were missing, and a gap the "
                       "time that it was down itself."));
  if (plot->outages.empty()) return;
  const pugi::xml_node table = AddTable(section, {{"id", "outages"}, {"class", "worded"}},
                                        {"outage from", "seconds", "missing"});
  const size_t earlier = plot->outages.size() - std::min(plot->outages.size(), kMostOutagesOnPage);
  for (size_t k = earlier; k < plot->outages.size(); ++k) {
    const OutageSpan& outage = plot->outages[k];
    AddRow(table, "td",
           {UtcText(outage.from, true), absl::StrFormat("%.1f", outage.to - outage.from),
            NameList(outage.missing)});
  }
  if (earlier > 0) AddNote(section, absl::StrCat(earlier, " earlier outages are not listed."));
}

void AddFigures(const RunRecord& run, pugi::xml_node body) {
  const pugi::xml_node figures = AddElement(body, "div", {{"class", "figures"}});
  const pugi::xml_node network = AddElement(figures, "section", {{"id", "network"}});
  AddElement(network, "h2", {}, "Network");
  DrawNetwork(run, network);
  AddNote(network,
          "Messages sent and the share lost. Amber edges lost some; red ones were broken or never "
          "used.");

  const pugi::xml_node curves = AddElement(figures, "section", {{"id", "convergence"}});
  AddElement(curves, "h2", {}, "Convergence");
  if (std::ranges::all_of(run.agents, [](const auto& agent) { return agent.history.empty(); })) {
    return AddNote(curves, "No agent recorded an estimate of its error.");
  }
  DrawLogPlot(ConvergencePlot(run), curves);
  AddNote(curves, StartOfRun(run) ? "A band marks the time that an agent was down, and a ring its "
                                    "restart. Each agent reads its own machine's clock."
                                  : "A ring marks a restart.");
}

void AddForest(const FittedModel& model, pugi::xml_node body) {
  if (model.coefficients.empty()) return;
  DrawForest(PlanForest(model, kMostTermsInForest), body);
  AddNote(body, absl::StrCat(model.coefficients.size() > kMostTermsInForest
                                 ? "Only the largest coefficients are drawn. "
                                 : "",
                             "A numeric feature's effect is for one of its own units. An arrow "
                             "marks what runs off the axis."));
}

void AddAnswer(const Result& result, pugi::xml_node body) {
  const ResultTable shown = TabulateResult(result, kMostTermsOnPage);
  if (shown.answer.rows.empty()) return;
  AddElement(body, "h2", {},
             result.model         ? shown.title
             : result.description ? "Description"
                                  : "Means");
  const bool is_optimum = HasAnswer(result.outcome);
  if (result.model && is_optimum && result.model->family().reads_rows())
    AddForest(*result.model, body);
  const pugi::xml_node table = AddTable(body, {{"id", "answer"}}, shown.answer.headings);
  for (const std::vector<std::string>& cells : shown.answer.rows) {
    const pugi::xml_node row = AddRow(table, "td", cells);
    if (cells.front().starts_with("  ")) SetAttributes(row, {{"class", "level"}});
  }
  for (const std::string& note : shown.notes) AddNote(body, note);
}

void AddAgents(const RunRecord& run, pugi::xml_node body) {
  AddElement(body, "h2", {}, "Agents");
  const pugi::xml_node table =
      AddTable(body, {{"id", "agents"}, {"class", "worded"}},
               {"agent", "status", "steps", "passes", "restarts", "seconds", "remark"});
  for (const AgentRecord& agent : run.agents) {
    if (agent.elsewhere) {
      const bool missing = run.result && std::ranges::count(run.result->missing, agent.id) > 0;
      SetAttributes(AddRow(table, "td",
                           {agent.id, "elsewhere", "-", "-", absl::StrCat(agent.restarts), "-",
                            missing ? "missing at the end" : ""}),
                    {{"class", missing ? "amiss" : ""}});
      continue;
    }
    const AgentStatus status = agent.status.value_or(AgentStatus());
    std::string state = !agent.status   ? "no record"
                        : agent.running ? status.phase
                                        : "gone in " + status.phase;
    std::string remark = agent.running ? "" : agent.last_words;
    if (!status.missing.empty()) remark = "waiting for " + QuotedList(status.missing);
    if (const std::optional<Result>& result = agent.result) {
      state = OutcomeName(result->outcome);
      remark = result->outcome == Outcome::kConverged ? "" : result->message;
    }
    // An agent that died leaves its last estimate behind.
    const bool left_out = run.result && std::ranges::count(run.result->missing, agent.id) > 0;
    if (left_out && agent.result && agent.result->outcome == Outcome::kTracking) {
      state = "missing";
      remark.insert(0, "its own last word: ");
    }
    const bool well = agent.result
                          ? ExitStatus(*agent.result) == 0 || HasAnswer(agent.result->outcome)
                          : agent.running;
    SetAttributes(
        AddRow(table, "td",
               {agent.id, state, absl::StrCat(status.steps), absl::StrCat(status.passes),
                absl::StrCat(agent.restarts), absl::StrFormat("%.2f", status.seconds), remark}),
        {{"class", well && !left_out ? "" : "amiss"}});
  }
}

void AddEdges(const RunRecord& run, pugi::xml_node body) {
  if (run.edges.empty()) return;
  AddElement(body, "h2", {}, "Edges");
  const pugi::xml_node table = AddTable(body, {{"id", "edges"}, {"class", "worded"}},
                                        {"edge", "state", "sent", "lost", "received", "stale",
                                         "rejected", "kB", "streams", "remark"});
  std::vector<EdgeRecord> edges = run.edges;
  std::erase_if(edges, [](const EdgeRecord& edge) { return edge.elsewhere; });
  std::ranges::stable_partition(edges, &EdgeRecord::broken);
  edges.resize(std::min(edges.size(), kMostEdgesOnPage));
  for (const EdgeRecord& edge : edges) {
    const auto by = [&](size_t end, std::string figure) {
      return run.agents[end].elsewhere ? "-" : std::move(figure);
    };
    SetAttributes(
        AddRow(table, "td",
               {run.agents[edge.from].id + " → " + run.agents[edge.to].id,
                edge.broken() ? std::string(EdgeStateName(edge.state)) : "worked",
                by(edge.from, absl::StrCat(edge.sent)),
                by(edge.from, absl::StrFormat("%.1f %%", 100 * edge.loss())),
                by(edge.to, absl::StrCat(edge.received)), by(edge.to, absl::StrCat(edge.stale)),
                absl::StrCat(edge.rejected), absl::StrFormat("%.1f", edge.bytes / 1e3),
                absl::StrCat(edge.streams), edge.broken() || edge.rejected > 0 ? edge.error : ""}),
        {{"class", edge.broken() ? "amiss" : ""}});
  }
  if (edges.size() < run.edges.size())
    AddNote(body, absl::StrCat(run.edges.size() - edges.size(), " more edges are not listed."));
  AddNote(body,
          "Lost messages are those that the spec's faults dropped; TCP repairs a real network's "
          "losses. "
          "A message that a newer one replaced before it left counts as sent, and is not received. "
          "Each end counts from its own last start.");
}

}  // namespace

std::string ReportPage(const RunRecord& run) {
  pugi::xml_document document;
  document.append_child(pugi::node_doctype).set_value("html");
  const pugi::xml_node html = AddElement(document, "html", {{"lang", "en"}});
  const pugi::xml_node head = AddElement(html, "head");
  AddElement(head, "meta", {{"charset", "utf-8"}});
  AddElement(head, "meta",
             {{"name", "viewport"}, {"content", "width=device-width, initial-scale=1"}});
  AddElement(head, "meta",
             {{"http-equiv", "Content-Security-Policy"},
              {"content", "default-src 'none'; style-src 'unsafe-inline'"}});
  AddElement(head, "title", {}, "asysonata: " + run.name);
  AddElement(head, "style").text() = kPageStyle;

  const pugi::xml_node body = AddElement(html, "body");
  AddOutcome(run, body);
  if (run.result) AddAnswer(*run.result, body);
  AddTimeline(run, body);
  AddFigures(run, body);
  AddAgents(run, body);
  AddEdges(run, body);

  std::ostringstream text;
  document.save(
      text, "",
      pugi::format_raw | pugi::format_no_declaration | pugi::format_no_empty_element_tags);
  return text.str() + "\n";
}

}  // namespace asysonata
