// What sites tell each other so that one that differs can be named, and the keys that mend it.

#include "agent/schema/site_habits.h"

#include <gtest/gtest.h>
#include <rapidcheck.h>

#include <algorithm>
#include <set>
#include <string>
#include <vector>

#include "agent/data/encoding.h"
#include "agent/net/part_codec.h"
#include "agent/schema/schema.h"
#include "agent/spec/spec.h"

namespace asysonata {
namespace {

Schema SchemaWithLevels(int site, const std::set<std::string>& levels) {
  return {.kind = Schema::Kind::kCsv,
          .site = site,
          .columns = {{.name = "ward",
                       .levels = {levels.begin(), levels.end()},
                       .groups = GroupOfOneSite(site, levels.size())}}};
}

TEST(LevelGroups, AnyOrderOfMergingLinksExactlyTheSitesThatAChainOfSharedLevelsLinks) {
  EXPECT_TRUE(rc::check([] {
    constexpr int kSites = 6;
    const auto below = [](int end) { return *rc::gen::resize(100, rc::gen::inRange(0, end)); };
    std::vector<std::set<std::string>> levels(kSites);
    std::vector<Schema> heard;
    for (int site = 0; site < kSites; ++site) {
      for (int k = below(2); k < 2; ++k) levels[site].insert(std::to_string(below(12)));
      heard.push_back(SchemaWithLevels(site, levels[site]));
    }
    for (int gossip = below(12); gossip > 0; --gossip) {
      Schema& listener = heard[below(kSites)];
      listener = *MergeSchemas(listener, heard[below(kSites)], {});
    }
    Schema all;
    for (const Schema& schema : heard) all = *MergeSchemas(schema, all, {});
    RC_ASSERT(ValidateSchema(all, kSites).ok());

    std::vector<int> lowest = {0, 1, 2, 3, 4, 5};
    for (int step = 0; step < kSites * kSites * kSites; ++step) {
      const int a = step % kSites;
      const int b = step / kSites % kSites;
      const auto is_at_b = [&](const std::string& level) { return levels[b].contains(level); };
      if (std::ranges::any_of(levels[a], is_at_b)) lowest[a] = std::min(lowest[a], lowest[b]);
    }
    const ColumnSchema& column = all.columns[0];
    RC_ASSERT(column.groups.of_site == lowest);
    for (size_t k = 0; k < column.levels.size(); ++k) {
      for (int site = 0; site < kSites; ++site) {
        if (levels[site].contains(column.levels[k]))
          RC_ASSERT(column.groups.of_level[k] == lowest[site]);
      }
    }
  }));
}

TEST(LevelGroups, CrossTheWireAndTheirLossOnTheWayChangesNoDigest) {
  Schema own = SchemaWithLevels(1, {"a", "b"});
  own.habits = {{1}, {0, 1}};
  v1::Roster wire;
  Encode(Roster{.schema = own}, wire);
  EXPECT_EQ(Decode(wire).schema, own);

  Schema stripped = own;
  stripped.habits = {};
  stripped.columns[0].groups = {};
  const Schema other = SchemaWithLevels(0, {"b", "c"});
  const Schema merged = *MergeSchemas(other, stripped, {});
  EXPECT_TRUE(ValidateSchema(merged, 2).ok());
  EXPECT_EQ(SchemaDigest(merged), SchemaDigest(*MergeSchemas(other, own, {})));
}

TEST(LevelGroups, ThatAreMalformedAreRefused) {
  for (const LevelGroups& groups : std::vector<LevelGroups>{{{0}, {0}},
                                                            {{0, 1}, {0}},
                                                            {{0, -1}, {0}},
                                                            {{0, 0}, {}},
                                                            {{}, {0}},
                                                            {{1, 1}, {1, 1}},
                                                            {{0, 0}, {0, -2}},
                                                            {{0, 0}, {0, 0, 0}},
                                                            {{0, 1}, {0, 0}}}) {
    Schema schema = SchemaWithLevels(0, {"a", "b"});
    schema.columns[0].groups = groups;
    EXPECT_FALSE(ValidateSchema(schema, 2).ok());
  }
  for (const SiteHabits& habits : std::vector<SiteHabits>{{{2}, {}}, {{}, {-1}}, {{1, 0}, {}}}) {
    Schema schema = SchemaWithLevels(0, {"a"});
    schema.habits = habits;
    EXPECT_FALSE(ValidateSchema(schema, 2).ok());
  }
}

TEST(UnicodeForms, AreOneLevelOnlyIfEveryAgentMakesThemOne) {
  Schema agreed =
      *MergeSchemas(SchemaWithLevels(0, {"caf\u00e9"}), SchemaWithLevels(1, {"cafe\u0301"}), {});
  const ColumnSchema unified = UnifySpellings(agreed).columns[0];
  EXPECT_EQ(unified.levels, std::vector<std::string>{"caf\u00e9"});
  EXPECT_EQ(unified.groups.of_site, std::vector<int>(2, 0));
  agreed.all_current = false;
  EXPECT_EQ(UnifySpellings(agreed), agreed);
}

TEST(JobDigest, CoversTheJobsTranslationAndNotAnAgentsOwn) {
  const auto digest = [](const std::string& data, const std::string& agent) {
    const Spec spec = *ParseSpec(
        "{task: track, data: {" + data + "}, agents: [{id: a" + agent + "}]}", "job.yaml");
    EXPECT_EQ(JobDigest(*ParseSpec(SpecToYaml(spec), "job.yaml")), JobDigest(spec));
    return JobDigest(spec);
  };
  const std::set<uint64_t> digests = {
      digest("", ""), digest("missing_marks: []", ""), digest("missing_marks: [x]", ""),
      digest("recode: {a: {b: c}}", ""), digest("recode: {a: {b: d}}", "")};
  EXPECT_EQ(digests.size(), 5U);
  EXPECT_EQ(digest("label: ~", ", rename: {a: b}, recode: {a: {b: c}}, missing_marks: []"),
            digest("", ""));
}

}  // namespace
}  // namespace asysonata
