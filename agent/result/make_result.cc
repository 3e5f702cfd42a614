#include "agent/result/make_result.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "agent/graph/digraph.h"

namespace asysonata {
namespace {

// Fewer rows may well be the same by chance.
constexpr int64_t kDistinctiveRows = 10;

void WarnOfCopies(const Agent& agent, const Digraph& graph, Result& result) {
  const std::vector<int> holders = agent.HoldersOfSameData();
  if (holders.size() < 2) return;
  result.warnings.push_back(AgentList(graph, holders) +
                            " hold the same rows, and each copy counts");
}

void DescribeEstimate(const Estimate& estimate, const Spec& spec, Result& result) {
  if (!estimate.mean.names.empty()) result.value = estimate.mean;
  result.rows = estimate.contributors;
  result.settled = estimate.settled;
  result.stale = estimate.stale;
  if (result.outcome != Outcome::kTracking) return;
  if (!estimate.missing.empty()) {
    result.message = absl::StrCat("the estimate is stale: no word from ",
                                  AgentList(spec.graph, estimate.missing));
  } else if (!result.value) {
    result.message = "there is no estimate yet";
  } else if (estimate.stale) {
    result.message = "the estimate is stale: all agents are heard again, and it is catching up";
  } else {
    result.message = absl::StrCat("following the mean of the signals of ", estimate.contributors,
                                  " of ", SitesOf(spec).size(), " agents");
  }
}

}  // namespace

void AddSiteReport(SiteReport report, Result& result) {
  result.model = std::move(report.model);
  result.value = std::move(report.value);
  result.description = std::move(report.description);
  result.message += report.remark;
  std::vector<std::string>& warnings = result.warnings;
  warnings.insert(warnings.begin(), report.data_warnings.begin(), report.data_warnings.end());
  warnings.insert(warnings.end(), report.fit_warnings.begin(), report.fit_warnings.end());
}

Result MakeResult(const Spec& spec, const ModelSite* site, const Agent& agent) {
  const Progress progress = agent.progress();
  Result result{.name = spec.name,
                .task = spec.task,
                .outcome = Outcome::kTracking,
                .steps = static_cast<double>(progress.steps),
                .passes = static_cast<double>(progress.passes),
                .all_reduces = agent.all_reduces()};
  for (const InboundProgress& edge : progress.inbound) {
    result.messages.received += edge.received;
    result.messages.stale += edge.stale;
    result.messages.rejected += edge.rejected;
  }
  if (const auto verdict = agent.verdict()) {
    result.outcome = verdict->outcome;
    result.bad_input = verdict->bad_input;
    result.message = verdict->message;
    result.warnings = verdict->warnings;
    result.rows = verdict->rows;
    if (site) AddSiteReport(site->Describe(*verdict), result);
    if (site && site->rows() >= kDistinctiveRows) WarnOfCopies(agent, spec.graph, result);
  }
  if (spec.task == Task::kTrack) DescribeEstimate(agent.estimate(), spec, result);
  if (result.outcome != Outcome::kConverged) {
    for (const int missing : progress.missing) result.missing.push_back(spec.graph.id(missing));
  }
  return result;
}

}  // namespace asysonata
