// The forest plot and the curves of a report.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <string>

#include "launcher/report/convergence.h"
#include "launcher/report/forest.h"
#include "launcher/report/page.h"

namespace asysonata {
namespace {

Coefficient TermWithin(const std::string& name, double value, double reach) {
  return {name, {value}, {{reach / 2, 2 * value / reach, 0.5, value - reach, value + reach}}};
}

FittedModel ModelWithAWildLevel(Loss loss) {
  return {.loss = loss,
          .coefficients = {TermWithin("<b>age", 0.1, 0.05), TermWithin("ward=b", -0.7, 0.4),
                           TermWithin("ward=c", 0.5, 0.6), TermWithin("ward=d", 1, 300)},
          .intercept = TermWithin("intercept", -40, 1),
          .encoding = {.columns = {{"<b>age"}, {"ward", {"a", "b", "c", "d"}}},
                       .has_reference_levels = true,
                       .label = "y"}};
}

// North runs throughout. South starts two seconds late, and is down from 4 to 7.
RunRecord RunWithAnOutage() {
  constexpr Seconds kStart = 1'700'000'000;
  const Result result{.outcome = Outcome::kConverged, .model = ModelWithAWildLevel(Loss::kPoisson)};
  return {.name = "wards",
          .result = result,
          .agents = {{.id = "north",
                      .result = result,
                      .history = {{1, 1, 1, 1, kStart + 1}, {9, 9, 1e-8, 1, kStart + 9}}},
                     {.id = "south",
                      .result = result,
                      .history = {{1, 1, 1, 1, kStart + 3},
                                  {2, 2, 0.1, 1, kStart + 4},
                                  {3, 3, 1e-3, 2, kStart + 8},
                                  {4, 4, 1e-8, 2, kStart + 9}}}}};
}

size_t TimesIn(const std::string& text, const std::string& part) {
  size_t times = 0;
  for (size_t at = text.find(part); at != std::string::npos; at = text.find(part, at + 1)) ++times;
  return times;
}

TEST(ForestPlot, HasReferenceRowsAndAnAxisThatAWildRowDoesNotStretch) {
  const Forest forest = PlanForest(ModelWithAWildLevel(Loss::kPoisson), 100);
  ASSERT_EQ(forest.rows.size(), 5);
  EXPECT_EQ(forest.rows[1].name, "ward=a");
  EXPECT_TRUE(forest.rows[1].is_reference);
  EXPECT_EQ(forest.axis_label, "rate ratio (log scale)");
  EXPECT_NEAR(forest.lowest, -1.2, 0.1);
  EXPECT_NEAR(forest.highest, 1.2, 0.1);
  ASSERT_EQ(forest.ticks.size(), 3);
  EXPECT_EQ(forest.ticks[2].text, "2");
  EXPECT_DOUBLE_EQ(forest.ticks[2].position, std::log(2.0));
}

TEST(ForestPlot, OfAFamilyWithoutARatioIsOfTheEstimates) {
  const Forest forest = PlanForest(ModelWithAWildLevel(Loss::kLeastSquares), 100);
  EXPECT_EQ(forest.axis_label, "estimate");
  ASSERT_EQ(forest.ticks.size(), 5);
  for (const ForestTick& tick : forest.ticks) EXPECT_EQ(std::stod(tick.text), tick.position);
}

TEST(ConvergenceCurves, ShareOneClockAndShowOutages) {
  RunRecord run = RunWithAnOutage();
  run.agents[0].history.pop_back();
  run.agents[0].result.reset();
  const LogPlot plot = ConvergencePlot(run);
  EXPECT_EQ(plot.series[1].points[0].x, 3);
  EXPECT_THAT(plot.bands, testing::ElementsAre(testing::FieldsAre(1, 4, 7, "south down"),
                                               testing::FieldsAre(0, 1, 9, "north down")));
}

TEST(ConvergenceCurves, FallBackToRunningTimeForAnOldHistory) {
  RunRecord run = RunWithAnOutage();
  run.agents[0].history[0].unix_seconds = 0;
  const LogPlot plot = ConvergencePlot(run);
  EXPECT_EQ(plot.series[1].points[0].x, 1);
  EXPECT_TRUE(plot.bands.empty());
}

TEST(PageOfARun, LeadsWithTheModelAndBreaksACurveAtAnOutage) {
  const std::string page = ReportPage(RunWithAnOutage());
  EXPECT_LT(page.find("id=\"forest\""), page.find("id=\"network\""));
  EXPECT_EQ(TimesIn(page, "class=\"arrow\""), 2);
  EXPECT_EQ(TimesIn(page, "class=\"series\""), 3);
  EXPECT_EQ(TimesIn(page, "<b>"), 0);
  EXPECT_THAT(page, testing::HasSubstr("Run on 2023-11-14 22:13 UTC. Report by asysonata "));
}

}  // namespace
}  // namespace asysonata
