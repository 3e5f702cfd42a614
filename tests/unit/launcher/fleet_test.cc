// The result of a job that has lost agents, and the failures that would split its graph.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <random>
#include <string>
#include <vector>

#include "agent/spec/topology.h"
#include "launcher/survivors.h"
#include "launcher/weak_points.h"

namespace asysonata {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

Result MeanWithout(double mean, const std::vector<std::string>& missing,
                   Outcome outcome = Outcome::kTracking) {
  return {.task = Task::kTrack,
          .outcome = outcome,
          .value = Signal{{"load"}, {mean}},
          .settled = true,
          .stale = !missing.empty(),
          .missing = missing};
}

Result AverageWithout(double mean, const std::vector<std::string>& missing, Outcome outcome) {
  Result result = MeanWithout(mean, missing, outcome);
  result.task = Task::kAverage;
  return result;
}

Spec FleetOf(int agents, std::vector<Edge> edges, Task task = Task::kTrack) {
  Spec spec{.task = task, .solver = {.absent_after = 1}};
  std::vector<std::string> ids;
  for (int agent = 0; agent < agents; ++agent) {
    spec.agents.push_back({.id = ids.emplace_back("s" + std::to_string(agent))});
  }
  spec.graph = Digraph(ids, std::move(edges));
  return spec;
}

TEST(Partition, ShowsTheLargestSideAndSaysSo) {
  const Result result = CombineResults({{"a", MeanWithout(1, {"b", "c"})},
                                        {"b", MeanWithout(5, {"a"})},
                                        {"c", MeanWithout(5, {"a"})}});
  EXPECT_THAT(result.value.value_or(Signal()).values, ElementsAre(5));
  EXPECT_THAT(result.missing, ElementsAre("a"));
  EXPECT_TRUE(result.settled);
  EXPECT_THAT(result.message, HasSubstr("the side of b and c, cut off from a"));
}

TEST(Partition, TheLastWordOfADeadAgentIsNoSide) {
  const Result result =
      CombineResults({{"a", MeanWithout(3, {}, Outcome::kStopped)}, {"b", MeanWithout(5, {"a"})}});
  EXPECT_THAT(result.value.value_or(Signal()).values, ElementsAre(5));
  EXPECT_TRUE(result.settled);
  EXPECT_EQ(result.message, "");
}

TEST(Partition, IsNotSettledWhileAgentsDifferOnWhoIsMissing) {
  EXPECT_FALSE(CombineResults({{"a", MeanWithout(3, {})}, {"b", MeanWithout(5, {"c"})}}).settled);
}

TEST(PartialJob, OutranksTheFateOfThoseLeftOutButNotTheirBadData) {
  const Result partial = AverageWithout(2, {"c"}, Outcome::kPartial);
  const auto with = [&](const Result& last) {
    return ExitStatus(CombineResults({{"a", partial}, {"b", partial}, {"c", last}}));
  };
  for (const Outcome fate : {Outcome::kFailed, Outcome::kTimeout, Outcome::kStopped}) {
    EXPECT_EQ(with({.outcome = fate}), 3);
  }
  EXPECT_EQ(with({.bad_input = true}), 2);
  EXPECT_EQ(with(AverageWithout(7, {"c"}, Outcome::kPartial)), 1);
}

TEST(Survivors, OutliveACrashOrANewcomerButNotAFoundersBadData) {
  Spec spec = FleetOf(2, RingEdges(2));
  const auto with = [&](bool bad_input, const std::set<std::string>& founders) {
    const Result failure{.task = Task::kTrack, .bad_input = bad_input};
    return ExitStatus(CombineSurvivors(
        spec, {{"s0", MeanWithout(1, {"s1"}, Outcome::kStopped)}, {"s1", failure}}, founders));
  };
  EXPECT_EQ(with(false, {"s1"}), 0);
  EXPECT_EQ(with(true, {}), 0);
  EXPECT_EQ(with(true, {"s1"}), 2);
  spec.solver.absent_after = kNever;
  EXPECT_EQ(with(false, {}), 1);
}

bool IsWhole(const Digraph& graph, int gone, const Edge& cut) {
  std::vector<Edge> edges = graph.edges();
  std::erase_if(
      edges, [&](const Edge& edge) { return edge == cut || edge.from == gone || edge.to == gone; });
  const Digraph rest(graph.ids(), edges);
  const int root = gone == 0 ? 1 : 0;
  const int lost = gone < 0 ? 0 : 1;
  return std::ranges::count(rest.HopsTo(root), -1) == lost &&
         std::ranges::count(rest.HopsFrom(root), -1) == lost;
}

TEST(WeakPoints, AreThoseThatTryingEveryFailureFinds) {
  std::mt19937 random(1);
  for (int trial = 0; trial < 200; ++trial) {
    const int agents = 3 + trial % 6;
    std::vector<Edge> edges = CompleteEdges(agents);
    std::erase_if(edges, [&](const Edge& edge) {
      return edge.to != (edge.from + 1) % agents && random() % 3 != 0;
    });
    const Digraph graph = FleetOf(agents, edges).graph;
    std::vector<std::pair<int, int>> expected;
    for (int agent = 0; agent < agents; ++agent) {
      if (!IsWhole(graph, agent, {})) expected.emplace_back(agent, agent);
    }
    for (const Edge& edge : graph.edges()) {
      if (!IsWhole(graph, -1, edge)) expected.emplace_back(edge.from, edge.to);
    }
    std::vector<std::pair<int, int>> found;
    for (const Breakage& weak : WeakPoints(graph)) {
      const Edge edge = weak.edge.value_or(Edge());
      found.emplace_back(weak.agent.value_or(edge.from), weak.agent.value_or(edge.to));
      EXPECT_GT(PartsAfter(graph, weak).size(), 1);
    }
    EXPECT_EQ(found, expected) << "trial " << trial;
  }
}

TEST(WeakPoints, AreToldBrieflyOfALargeRing) {
  Spec spec = FleetOf(200, RingEdges(200), Task::kFit);
  spec.solver.min_sites = 150;
  const std::vector<std::string> lines = WeakPointLines(spec);
  ASSERT_EQ(lines.size(), 12);
  EXPECT_EQ(lines[0], "single failures: 200 of 200 agents would split the graph");
  EXPECT_EQ(lines[1],
            "  without s0: {s1}, {s2}, {s3}, {s4}, and 195 more parts; no part has min_sites");
  spec.solver.absent_after = kNever;
  EXPECT_THAT(WeakPointLines(spec), ElementsAre());
}

}  // namespace
}  // namespace asysonata
