#ifndef ASYSONATA_AGENT_SCHEMA_SITE_HABITS_H_
#define ASYSONATA_AGENT_SCHEMA_SITE_HABITS_H_

#include <cstddef>
#include <string>
#include <vector>

// What sites tell each other only so that a site that writes its data another way can be named.
// Release 0.1 drops all of it when it passes a schema on, so it is no part of SchemaDigest, decides
// no answer, and is whole only if Schema::all_current.
namespace asysonata {

// For one column, the groups of sites that shared levels link, directly or through other sites. A
// group is named by its lowest site. Both lists are empty where the groups are not known.
struct LevelGroups {
  std::vector<int> of_level;  // For each level of the column.
  std::vector<int> of_site;   // By index, up to the last site that has a level; else kNoSite.
  bool operator==(const LevelGroups&) const = default;
};

// Sites, in ascending order.
struct SiteHabits {
  std::vector<int> without_positive;    // With rows, but no label that `data.positive` lists.
  std::vector<int> without_index_zero;  // With LIBSVM entries, but none of index 0.
  std::vector<int> without_rows;        // With a file, but no complete row in it.
  bool operator==(const SiteHabits&) const = default;
};

struct ColumnSchema;

LevelGroups GroupOfOneSite(int site, size_t levels);

// Adds the levels of `other`, and joins the groups that have one in common.
void MergeLevels(const ColumnSchema& other, ColumnSchema& column);

// Gives each level its entry of `names`. Those that then are equal become one.
void RenameLevels(std::vector<std::string> names, ColumnSchema& column);

void MergeHabits(const SiteHabits& other, SiteHabits& habits);

// For what came from a peer or a checkpoint of a job with `agents` agents.
bool AreSoundGroups(const LevelGroups& groups, size_t levels, int agents);
bool AreSoundHabits(const SiteHabits& habits, int agents);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SCHEMA_SITE_HABITS_H_
