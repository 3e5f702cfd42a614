#include "agent/schema/site_habits.h"

#include <algorithm>
#include <functional>
#include <iterator>
#include <utility>

#include "agent/schema/schema.h"

namespace asysonata {
namespace {

// A level and its group.
using GroupedLevel = std::pair<std::string, int>;

// Union-find, with the lowest site of a group as its root.
class SiteUnion {
 public:
  void Add(const std::vector<int>& group_of_site) {
    parents_.resize(std::max(parents_.size(), group_of_site.size()), kNoSite);
    for (int site = 0; site < std::ssize(group_of_site); ++site) {
      if (group_of_site[site] == kNoSite) continue;
      if (parents_[site] == kNoSite) parents_[site] = site;
      Join(site, group_of_site[site]);
    }
  }

  void Join(int a, int b) {
    a = Root(a);
    b = Root(b);
    parents_[std::max(a, b)] = std::min(a, b);
  }

  int Root(int site) {
    while (parents_[site] != site) site = parents_[site] = parents_[parents_[site]];
    return site;
  }

  std::vector<int> GroupOfEachSite() {
    for (int& parent : parents_) parent = parent == kNoSite ? kNoSite : Root(parent);
    return parents_;
  }

 private:
  std::vector<int> parents_;
};

bool KnowsGroups(const ColumnSchema& column) {
  return column.groups.of_level.size() == column.levels.size();
}

void AppendGroupedLevels(std::vector<std::string> names, const LevelGroups& groups,
                         std::vector<GroupedLevel>& levels) {
  for (size_t i = 0; i < names.size(); ++i) {
    levels.emplace_back(std::move(names[i]),
                        groups.of_level.empty() ? kNoSite : groups.of_level[i]);
  }
}

// Moves from `levels`, which ascend and may repeat. `sites` is null where the groups are not known.
void StoreLevels(std::vector<GroupedLevel>& levels, SiteUnion* sites, ColumnSchema& column) {
  column.levels.clear();
  column.groups = {};
  std::vector<int>& groups = column.groups.of_level;
  for (auto& [name, group] : levels) {
    if (column.levels.empty() || column.levels.back() != name) {
      column.levels.push_back(std::move(name));
      if (sites != nullptr) groups.push_back(group);
    } else if (sites != nullptr) {
      sites->Join(groups.back(), group);
    }
  }
  if (sites == nullptr) return;
  for (int& group : groups) group = sites->Root(group);
  column.groups.of_site = sites->GroupOfEachSite();
}

void MergeSiteLists(const std::vector<int>& other, std::vector<int>& sites) {
  std::vector<int> all;
  std::ranges::set_union(sites, other, std::back_inserter(all));
  sites = std::move(all);
}

bool IsSoundSiteList(const std::vector<int>& sites, int agents) {
  return sites.empty() || (sites.front() >= 0 && sites.back() < agents &&
                           std::ranges::adjacent_find(sites, std::greater_equal()) == sites.end());
}

}  // namespace

LevelGroups GroupOfOneSite(int site, size_t levels) {
  if (levels == 0) return {};
  LevelGroups groups{std::vector<int>(levels, site), std::vector<int>(site, kNoSite)};
  groups.of_site.push_back(site);
  return groups;
}

void MergeLevels(const ColumnSchema& other, ColumnSchema& column) {
  if (other.levels.empty()) return;
  const bool known = KnowsGroups(column) && KnowsGroups(other);
  SiteUnion sites;
  sites.Add(column.groups.of_site);
  sites.Add(other.groups.of_site);
  std::vector<GroupedLevel> levels;
  AppendGroupedLevels(std::exchange(column.levels, {}), column.groups, levels);
  AppendGroupedLevels(other.levels, other.groups, levels);
  std::inplace_merge(levels.begin(), levels.end() - std::ssize(other.levels), levels.end());
  StoreLevels(levels, known ? &sites : nullptr, column);
}

void RenameLevels(std::vector<std::string> names, ColumnSchema& column) {
  SiteUnion sites;
  sites.Add(column.groups.of_site);
  std::vector<GroupedLevel> levels;
  AppendGroupedLevels(std::move(names), column.groups, levels);
  std::ranges::sort(levels);
  StoreLevels(levels, KnowsGroups(column) ? &sites : nullptr, column);
}

void MergeHabits(const SiteHabits& other, SiteHabits& habits) {
  MergeSiteLists(other.without_positive, habits.without_positive);
  MergeSiteLists(other.without_index_zero, habits.without_index_zero);
  MergeSiteLists(other.without_rows, habits.without_rows);
}

bool AreSoundGroups(const LevelGroups& groups, size_t levels, int agents) {
  const std::vector<int>& of_site = groups.of_site;
  if (groups.of_level.empty()) return of_site.empty();
  const auto is_group = [&](int site) {
    return site >= 0 && site < std::ssize(of_site) && of_site[site] == site;
  };
  for (int site = 0; site < std::ssize(of_site); ++site) {
    if (of_site[site] != kNoSite && (of_site[site] > site || !is_group(of_site[site])))
      return false;
  }
  return groups.of_level.size() == levels && std::ssize(of_site) <= agents &&
         std::ranges::all_of(groups.of_level, is_group);
}

bool AreSoundHabits(const SiteHabits& habits, int agents) {
  return IsSoundSiteList(habits.without_positive, agents) &&
         IsSoundSiteList(habits.without_index_zero, agents) &&
         IsSoundSiteList(habits.without_rows, agents);
}

}  // namespace asysonata
