// The record of a service's estimate over time, and its figure.

#include "agent/result/timeline.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <string>
#include <vector>

#include "launcher/report/page.h"
#include "launcher/report/timeline_figure.h"

namespace asysonata {
namespace {

Result LiveMean(Signal mean, std::vector<std::string> missing = {}) {
  return {.task = Task::kTrack,
          .outcome = Outcome::kTracking,
          .value = std::move(mean),
          .missing = std::move(missing)};
}

Result LiveLoad(double load, std::vector<std::string> missing = {}) {
  return LiveMean({{"load"}, {load}}, std::move(missing));
}

Timeline Restarted(const Timeline& timeline) {
  return Timeline::FromCsv(timeline.ToCsv()).value_or(Timeline());
}

TEST(Timeline, RecordsOnlyNews) {
  Timeline timeline;
  EXPECT_FALSE(timeline.Add({.task = Task::kTrack}, 1));
  EXPECT_TRUE(timeline.Add(LiveLoad(1), 2));
  EXPECT_FALSE(timeline.Add(LiveLoad(1), 3));
  EXPECT_TRUE(timeline.Add(LiveLoad(1, {"a", "b"}), 4));
  EXPECT_EQ(timeline.ToCsv(),
            "unix_seconds,started,settled,stale,missing,value:load\n"
            "2.000,1,0,0,,1\n4.000,0,0,0,a b,1\n");
}

TEST(Timeline, StaysSmallAndKeepsABriefOutage) {
  Timeline timeline;
  for (int second = 0; second < 20'000; ++second) {
    timeline.Add(second == 777 ? LiveLoad(second, {"a"}) : LiveLoad(second), second);
    ASSERT_LE(timeline.points().size(), kMostTimelinePoints);
  }
  const std::vector<TimelinePoint>& points = timeline.points();
  const auto outage = std::ranges::find(points, 777, &TimelinePoint::unix_seconds);
  ASSERT_NE(outage, points.end());
  EXPECT_EQ(outage[1].unix_seconds, 778);
  EXPECT_EQ(points.front().unix_seconds, 0);
  EXPECT_EQ(points.back().unix_seconds, 19'999);
  for (size_t k = 1; k < points.size(); ++k) {
    EXPECT_LT(points[k].unix_seconds - points[k - 1].unix_seconds, 200);
  }
}

TEST(Timeline, StaysSmallWhileAnAgentFlaps) {
  Timeline timeline;
  for (int second = 0; second < 2000; ++second) {
    timeline.Add(second % 2 == 0 ? LiveLoad(1, {"a"}) : LiveLoad(1), second);
  }
  EXPECT_LE(timeline.points().size(), kMostTimelinePoints);
}

TEST(Timeline, GoesOnAcrossARestartWithOtherColumnsOfAnyName) {
  const std::string awkward = "=a,\"b\"\n\\\" é\xff\\";
  Timeline timeline;
  timeline.Add(LiveMean({{"old", awkward}, {1, 2}}), 10);
  const std::string csv = timeline.ToCsv();
  EXPECT_EQ(std::ranges::count(csv, ','), 12);
  EXPECT_EQ(csv.find('"'), std::string::npos);
  timeline = Restarted(timeline);
  timeline.Add(LiveMean({{awkward, "new"}, {3, 4}}), 5);
  EXPECT_THAT(Restarted(timeline).points(),
              testing::ElementsAre(TimelinePoint{10, true, false, false, {}, {2, std::nullopt}},
                                   TimelinePoint{10, true, false, false, {}, {3, 4}}));
  EXPECT_FALSE(Timeline::FromCsv(csv + "11,0,0,0,,nan,1\n").ok());
  EXPECT_FALSE(Timeline::FromCsv(csv + "11,0,0,0,,1\n").ok());
}

TEST(TimelineFigure, IsThatOfAnAgentThatStayedAndNamesWhoLeft) {
  RunRecord run{.agents = {{.id = "a", .running = true}, {.id = "b", .running = true}},
                .written_at = 200};
  Timeline& leaver = run.agents[0].timeline;
  leaver.Add(LiveLoad(1), 100);
  leaver = Restarted(leaver);
  leaver.Add(LiveLoad(1), 160);
  Timeline& stayer = run.agents[1].timeline;
  stayer.Add(LiveMean({{"<load>"}, {1}}), 100);
  stayer.Add(LiveMean({{"<load>"}, {1}}, {"a"}), 120);
  stayer.Add(LiveMean({{"<load>"}, {2}}, {"a"}), 130);
  stayer.Add(LiveMean({{"<load>"}, {1}}), 160);
  const TimelinePlot plot = PlanTimeline(run).value_or(TimelinePlot());
  EXPECT_EQ(plot.witness, &run.agents[1]);
  EXPECT_EQ(plot.end, 200);
  EXPECT_THAT(plot.outages, testing::ElementsAre(OutageSpan{120, 160, {"a"}}));
  EXPECT_THAT(ReportPage(run), testing::AllOf(testing::HasSubstr(">without a</text>"),
                                              testing::HasSubstr("&lt;load&gt;")));
}

}  // namespace
}  // namespace asysonata
