#include "agent/data/disagreements.h"

#include <algorithm>
#include <functional>
#include <map>
#include <set>
#include <utility>

#include "agent/base/text.h"
#include "agent/data/cell.h"
#include "agent/graph/digraph.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

// Groups take an entry for each site in each column of levels. This keeps a message within its cap.
constexpr size_t kMostGroupEntries = size_t{1} << 23;
constexpr size_t kMostGroupsNamed = 8;

struct SitesAndLevels {
  std::vector<int> sites;
  std::vector<std::string> levels;
};

// Those with the most sites come first.
std::vector<SitesAndLevels> ListGroups(const ColumnSchema& column) {
  std::map<int, SitesAndLevels> by_name;
  const LevelGroups& groups = column.groups;
  for (int site = 0; site < std::ssize(groups.of_site); ++site) {
    if (groups.of_site[site] != kNoSite) by_name[groups.of_site[site]].sites.push_back(site);
  }
  for (size_t level = 0; level < groups.of_level.size(); ++level) {
    by_name[groups.of_level[level]].levels.push_back(column.levels[level]);
  }
  std::vector<SitesAndLevels> listed;
  listed.reserve(by_name.size());
  for (auto& [name, group] : by_name) listed.push_back(std::move(group));
  std::ranges::stable_sort(listed, std::greater(),
                           [](const SitesAndLevels& group) { return group.sites.size(); });
  return listed;
}

// "east has", or "east and west have".
std::string SitesThat(const Spec& spec, const std::vector<int>& sites, const char* one,
                      const char* several) {
  return Concat(AgentList(spec.graph, sites), " ", sites.size() == 1 ? one : several);
}

bool LacksPositive(const DataSpec& data, const std::vector<std::string>& labels) {
  std::set<std::string> positive;
  for (const std::string& text : data.positive)
    positive.insert(Composed(LevelName(CleanCell(text), '.')));
  const auto is_positive = [&](const std::string& label) {
    return positive.contains(Composed(label));
  };
  return !positive.empty() && !labels.empty() && std::ranges::none_of(labels, is_positive);
}

std::string SchemaColumnTitle(const ColumnSchema& column) {
  return column.name.empty() ? "the label" : "column " + Quoted(column.name);
}

}  // namespace

Schema WithHabits(const Spec& spec, Schema own) {
  if (!own.has_rows) own.habits.without_rows = {own.site};
  if (!spec.data.file.empty()) return own;
  const auto has_levels = [](const ColumnSchema& column) { return !column.levels.empty(); };
  if (std::ranges::count_if(own.columns, has_levels) * spec.agents.size() <= kMostGroupEntries) {
    for (ColumnSchema& column : own.columns)
      column.groups = GroupOfOneSite(own.site, column.levels.size());
  }
  own.label.groups = GroupOfOneSite(own.site, own.label.levels.size());
  if (LacksPositive(spec.data, own.label.levels)) own.habits.without_positive = {own.site};
  if (own.dimension > 0 && !own.has_index_zero) own.habits.without_index_zero = {own.site};
  return own;
}

std::string DescribeSitesApart(const Spec& spec, const Schema& agreed, const ColumnSchema& column) {
  if (!agreed.all_current) return "";
  const std::vector<SitesAndLevels> groups = ListGroups(column);
  // With one value to each site, the column describes the sites, or they were divided by it.
  if (groups.size() < 2 || groups.size() == column.levels.size()) return "";
  const bool has_majority = groups[0].sites.size() > groups[1].sites.size();
  std::vector<int> apart;
  std::string values;
  for (size_t k = 1; k < groups.size(); ++k) {
    const auto& [sites, levels] = groups[k];
    apart.insert(apart.end(), sites.begin(), sites.end());
    if (k <= kMostGroupsNamed)
      values += Concat(SitesThat(spec, sites, "has ", "have "), QuotedList(levels), ", ");
  }
  std::ranges::sort(apart);
  std::string words =
      Concat(SitesThat(spec, apart, "shares", "share"), " no value of ", SchemaColumnTitle(column),
             " with ", has_majority ? "the other sites" : AgentList(spec.graph, groups[0].sites));
  if (spec.submitted) return words;
  return Concat(
      words, ": ", values, "but ",
      has_majority ? "the others have " : SitesThat(spec, groups[0].sites, "has ", "have "),
      QuotedList(groups[0].levels));
}

std::vector<std::string> DescribeDisagreements(const Spec& spec, const Schema& agreed) {
  std::vector<std::string> warnings;
  const auto compare = [&](const ColumnSchema& column) {
    const std::string apart = DescribeSitesApart(spec, agreed, column);
    if (apart.empty()) return;
    warnings.push_back(apart + "; if they mean the same, map them with `recode` on an agent");
  };
  for (const ColumnSchema& column : agreed.columns) compare(column);
  // Labels that `data.positive` sorts into the two classes need not be spelt alike.
  const std::vector<int>& negative = agreed.habits.without_positive;
  if (spec.data.positive.empty() || !negative.empty()) compare(agreed.label);
  if (!negative.empty()) {
    warnings.push_back(Concat("data.positive matches no value of ", SchemaColumnTitle(agreed.label),
                              " at ", AgentList(spec.graph, negative),
                              ", so every row there counts as negative; if that is wrong, add to "
                              "data.positive, or map the labels with `recode` on an agent"));
  }
  if (const std::vector<int>& sites = agreed.habits.without_index_zero;
      agreed.has_index_zero && !sites.empty()) {
    warnings.push_back(Concat(SitesThat(spec, sites, "has", "have"),
                              " no LIBSVM index 0, which another site uses; if some files count "
                              "from 0 and others from 1, "
                              "their features are mixed up, so save them alike; if all count from "
                              "0, add 0:0 to one row there"));
  }
  return warnings;
}

}  // namespace asysonata
