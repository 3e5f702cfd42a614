#include "agent/result/make_result.h"

#include <algorithm>
#include <iterator>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "agent/graph/digraph.h"

namespace asysonata {
namespace {

// Fewer rows may well be the same by chance.
constexpr int64_t kDistinctiveRows = 10;

size_t SitesAmong(const Spec& spec, const std::vector<int>& agents) {
  return std::ranges::count_if(agents, [&](int agent) { return !spec.agents[agent].relay; });
}

std::string DescribeService(const Estimate& estimate, const Spec& spec) {
  const bool follows = spec.task == Task::kFollow;
  const std::string what = follows ? "model" : "estimate";
  std::vector<int> awaited;
  std::ranges::set_difference(estimate.missing, estimate.left_out, std::back_inserter(awaited));
  if (!awaited.empty()) {
    return absl::StrCat("the ", what, " is stale: no word from ", AgentList(spec.graph, awaited));
  }
  if (!estimate.obstacle.empty()) {
    return absl::StrCat(estimate.has_value() ? "the " + what + " cannot settle: "
                                             : "there is no " + what + " yet: ",
                        estimate.obstacle);
  }
  if (!estimate.has_value()) return absl::StrCat("there is no ", what, " yet");
  if (estimate.stale && estimate.left_out.empty()) {
    return absl::StrCat("the ", what,
                        " is stale: all agents are heard again, and it is catching up");
  }
  const size_t sites = SitesOf(spec).size();
  const size_t present = sites - SitesAmong(spec, estimate.left_out);
  const std::string rows = HasOwnObjective(spec)
                               ? "the objectives of "
                               : absl::StrCat(follows ? estimate.model->rows : 0, " rows at ");
  return follows ? absl::StrCat("following ", rows, present, " of ", sites, " sites")
                 : absl::StrCat("following the mean of the signals of ", estimate.contributors,
                                " of ", sites, " agents");
}

void DescribeEstimate(const Estimate& estimate, const Spec& spec, const ModelSite* site,
                      Result& result) {
  result.rows = estimate.contributors;
  result.settled = estimate.settled;
  result.stale = estimate.stale;
  if (!estimate.mean.names.empty()) result.value = estimate.mean;
  if (site && result.outcome == Outcome::kTracking)
    result.warnings = site->Describe({}).data_warnings;
  if (const std::shared_ptr<const Verdict>& model = estimate.model) {
    result.rows = model->rows;
    result.model = DescribeWithoutRows(spec, *estimate.schema, *model).model;
    result.warnings.insert(result.warnings.end(), model->warnings.begin(), model->warnings.end());
  }
  result.warnings.insert(result.warnings.end(), estimate.warnings.begin(), estimate.warnings.end());
  if (!estimate.obstacle.empty()) result.warnings.push_back(estimate.obstacle);
  if (result.outcome != Outcome::kTracking) return;
  result.message = DescribeService(estimate, spec);
  if (estimate.left_out.empty()) return;
  absl::StrAppend(&result.message, "; stale without ", AgentList(spec.graph, estimate.left_out),
                  estimate.left_out.size() == 1 ? ", which is" : ", which are", " left out");
}

void DescribeVerdict(const Verdict& verdict, const Spec& spec, const ModelSite* site,
                     const Agent& agent, Result& result) {
  result.outcome = OutcomeToShow(spec, verdict);
  result.bad_input = verdict.bad_input;
  result.message = verdict.message;
  result.warnings = verdict.warnings;
  result.rows = verdict.rows;
  if (const std::optional<Schema> schema =
          IsOfSums(verdict) ? agent.ForeignSchema() : std::nullopt) {
    SiteReport report = DescribeWithoutRows(spec, *schema, verdict);
    if (site) report.data_warnings = site->Describe({}).data_warnings;
    AddSiteReport(std::move(report), result);
  } else if (site) {
    AddSiteReport(site->Describe(verdict), result);
  }
  if (site && !IsService(spec.task)) WarnOfCopies(spec, *site, agent, result);
  if (verdict.left_out.empty()) return;
  result.message = absl::StrCat(
      "without ", AgentList(spec.graph, verdict.left_out),
      verdict.left_out.size() == 1 ? ", which was" : ", which were",
      " absent: ", absl::StrReplaceAll(result.message, {{"all agents", "all others"}}));
}

}  // namespace

void WarnOfCopies(const Spec& spec, const ModelSite& site, const Agent& agent, Result& result) {
  const std::vector<int> holders = agent.HoldersOfSameData();
  if (site.rows() < kDistinctiveRows || holders.size() < 2) return;
  result.warnings.push_back(AgentList(spec.graph, holders) +
                            " hold the same rows, and each copy counts");
}

Outcome OutcomeToShow(const Spec& spec, const Verdict& verdict) {
  const bool lacks_rows = SitesAmong(spec, verdict.left_out) > 0;
  return verdict.outcome == Outcome::kConverged && lacks_rows ? Outcome::kPartial : verdict.outcome;
}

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
  const std::shared_ptr<const Verdict> verdict = agent.verdict();
  if (verdict) DescribeVerdict(*verdict, spec, site, agent, result);
  if (IsService(spec.task)) DescribeEstimate(agent.estimate(), spec, site, result);
  const bool is_final = HasAnswer(result.outcome) || (verdict && !verdict->left_out.empty());
  for (const int missing : is_final ? verdict->left_out : progress.missing) {
    result.missing.push_back(spec.graph.id(missing));
  }
  return result;
}

}  // namespace asysonata
