#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <string>
#include <utility>

#include "agent/spec/spec.h"

namespace asysonata {
namespace {

using ::testing::HasSubstr;

constexpr char kThreeSites[] =
    "agents: [{id: a, data: a.csv, address: '127.0.0.1:1'}, {id: b, data: b.csv}, "
    "{id: c, data: c.csv}]";
constexpr char kFollows[] = "task: follow\nmodel: {loss: logistic}\n";

absl::StatusOr<Spec> FleetWith(const std::string& blocks, const std::string& agents = kThreeSites) {
  return ParseSpec(blocks + "\n" + agents + "\n", "job.yaml");
}

TEST(FleetKeys, AreWrittenBackAndCountInTheDigestOnlyIfTheyDecideTheAnswer) {
  const auto digest = [](const std::string& blocks) {
    const Spec spec = FleetWith(blocks).value();
    const Spec again = ParseSpec(SpecToYaml(spec), "job.yaml").value();
    EXPECT_EQ(JobDigest(again), JobDigest(spec));
    EXPECT_EQ(again.solver.absent_after, spec.solver.absent_after);
    return JobDigest(spec);
  };
  EXPECT_EQ(digest("task: track"), digest("task: track\nsolver: {absent_after_s: none}"));
  EXPECT_EQ(digest("task: track"), digest("task: track\nsolver: {absent_after_s: 2.5}"));
  EXPECT_NE(digest("task: average"), digest("task: average\nsolver: {min_sites: 2}"));
  EXPECT_NE(digest(kFollows), digest(std::string(kFollows) + "data: {window: 5}"));
  EXPECT_EQ(FleetWith("task: track")->solver.absent_after, 10);
  EXPECT_EQ(FleetWith("task: average")->solver.absent_after, kNever);
  // Release 0.1 must be able to read it.
  EXPECT_THAT(SpecToYaml(*FleetWith("task: track")), testing::Not(HasSubstr("absent_after_s")));
}

TEST(FleetKeys, AreRefusedWhereTheyCannotHold) {
  const std::string follows = kFollows;
  for (const auto& [blocks, words] : std::initializer_list<std::pair<std::string, const char*>>{
           {"task: average\nsolver: {min_sites: 1}",
            "line 2: solver.min_sites must be from 2 to 3"},
           {"task: average\nsolver: {min_sites: 4}", "must be from 2 to 3"},
           {"task: track\nsolver: {min_sites: 2}", "is for the tasks fit, average and describe"},
           {"task: average\nsolver: {absent_after_s: 2}", "needs solver.min_sites"},
           {"task: track\nsolver: {absent_after_s: 0.01}", "at least 0.1"},
           {"task: average\nsolver: {min_sites: 3}\nprivacy: {secure_sums: true}", "min_sites"},
           {"task: average\ndata: {window: 3}", "is for `task: follow`"},
           {follows + "data: {window: 0}", "data.window"},
           {follows + "privacy: {secure_sums: true}", "unmasked"},
           {follows + "solver: {step: 0.1}", "must be auto"},
           {"task: follow\nmodel: {loss: logistic, l1: 0.1}", "not smooth"}}) {
    EXPECT_THAT(std::string(FleetWith(blocks).status().message()), HasSubstr(words)) << blocks;
  }
}

TEST(SpecChange, OnlyTheFleetMayChangeUnderARunningService) {
  const Spec running = FleetWith(kFollows).value();
  const auto refusal = [&](const std::string& blocks, const std::string& agents, const char* only) {
    return std::string(CheckTakesUp(running, FleetWith(blocks, agents).value(), only).message());
  };
  const std::string follows = kFollows;
  const std::string moved =
      "agents: [{id: d, data: d.csv}, {id: a, data: a.csv, address: '127.0.0.1:2'}, {id: b, data: "
      "b.csv}]";
  EXPECT_EQ(refusal(follows + "graph: {topology: ring}\nsolver: {absent_after_s: 1}", moved, "b"),
            "");
  EXPECT_THAT(refusal(follows, moved, "a"), HasSubstr("'a'"));
  EXPECT_THAT(refusal(follows, moved, ""), HasSubstr("'a'"));
  EXPECT_THAT(refusal(follows + "data: {window: 9}", kThreeSites, "b"), HasSubstr("`data`"));
  EXPECT_THAT(refusal("task: track", kThreeSites, "b"), HasSubstr("`task`"));
  EXPECT_THAT(refusal(follows + "security: {insecure: true}", kThreeSites, "b"),
              HasSubstr("`security`"));
}

}  // namespace

}  // namespace asysonata
