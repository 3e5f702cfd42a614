// What a result says of a model or a description, as JSON and as a table.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <nlohmann/json.hpp>
#include <string>

#include "agent/base/files.h"
#include "agent/result/agent_files.h"
#include "agent/result/result_json.h"
#include "agent/result/result_table.h"

namespace asysonata {
namespace {

Coefficient WaldTerm(const std::string& name, const Vector& values) {
  Coefficient term{name, values};
  for (const double value : values)
    term.inference.push_back({0.25, 4 * value, 0.5, value - 0.5, value + 0.5});
  return term;
}

Result WardResult(Loss loss) {
  FittedModel model{
      .loss = loss,
      .coefficients = {WaldTerm("age", {0}), WaldTerm("ward=b", {std::log(2.0)})},
      .encoding = {
          .columns = {{"age"}, {"ward", {"a", "b"}}}, .has_reference_levels = true, .label = "y"}};
  return {.outcome = Outcome::kConverged, .model = model};
}

nlohmann::json WrittenAndReadBack(const Result& result) {
  const std::string text = ResultToJson(result);
  const absl::StatusOr<Result> read = ParseResult(text);
  EXPECT_EQ(read.ok() ? ResultToJson(*read) : read.status().ToString(), text);
  return nlohmann::json::parse(text);
}

FittedModel& ModelIn(Result& result) {
  return result.model ? *result.model : result.model.emplace();
}

TEST(ResultOutput, HasAllThatIsKnownOfAModel) {
  Result result = WardResult(Loss::kPoisson);
  FittedModel& model = ModelIn(result);
  model.l1 = 0.5;
  model.weights = "w";
  model.errors.kind = ErrorSpec::Kind::kBySite;
  model.statistics = {.null_deviance = 9, .clusters = 4};
  model.covariance = {{1, NAN}, {NAN, NAN}};
  model.deviance = 5;
  model.aic = 7;
  model.degrees_of_freedom = 3;
  const nlohmann::json json = WrittenAndReadBack(result);
  EXPECT_EQ(json["references"].dump(), R"({"ward":"a"})");
  EXPECT_EQ(json["cluster"], "site()");
  EXPECT_EQ(json["covariance"].dump(), "[[1.0,null],[null,null]]");
  EXPECT_DOUBLE_EQ(json["ratios"]["ward=b"].get<double>(), 2);
  EXPECT_FALSE(json.contains("residual_standard_error"));
  const std::string text = FormatResult(result);
  for (const char* part :
       {"Model: poisson, log link, label 'y'\n", "ward=b       2.000   1.213   3.297\n",
        "Reference level: ward=a.", "weighted by 'w'", "clustered by site (4 clusters)",
        "1 of 2 coefficients is exactly zero",
        "Fit: residual deviance 5, AIC 7, null deviance 9."}) {
    EXPECT_THAT(text, testing::HasSubstr(part));
  }
}

TEST(ResultOutput, OfCoxHasAnAicAndNoInfiniteRatio) {
  Result result = WardResult(Loss::kCox);
  FittedModel& model = ModelIn(result);
  model.aic = 24;
  model.statistics = {.log_likelihood = -10, .events = 6};
  model.coefficients[0].values = {800};
  Result with_formula = result;
  ModelIn(with_formula).encoding.formula = "Surv(t,e)~age+\nward";
  EXPECT_THAT(FormatResult(with_formula), testing::HasSubstr("Formula: Surv(t, e) ~ age + ward\n"));
  EXPECT_THAT(FormatResult(result), testing::HasSubstr("stratified by site"));
  const nlohmann::json json = WrittenAndReadBack(result);
  EXPECT_TRUE(json["ratios"]["age"].is_null());
  EXPECT_FALSE(json.contains("deviance"));
  EXPECT_THAT(FormatResult(result),
              testing::HasSubstr("Fit: AIC 24, events 6, log-likelihood -10."));
}

TEST(ResultOutput, OfSoftmaxHasInferenceForEachClass) {
  Result result = WardResult(Loss::kSoftmax);
  FittedModel& model = ModelIn(result);
  model.encoding.classes = {"p", "q"};
  model.coefficients = {WaldTerm("age", {0, 1}), WaldTerm("ward=b", {2, 3})};
  model.coefficients[0].inference[0] = {};
  EXPECT_EQ(WrittenAndReadBack(result)["confidence_intervals"]["age"].dump(), "[null,[0.5,1.5]]");
  const TextTable table = TabulateResult(result, 10).answer;
  ASSERT_EQ(table.rows.size(), 4);
  EXPECT_THAT(table.rows[3],
              testing::ElementsAre("ward=b", "q", "3", "0.25", "12.00", "0.5", "2.5", "3.5"));
}

TEST(ResultOutput, WithALinkThatTheLossLacksIsRefused) {
  nlohmann::json json = WrittenAndReadBack(WardResult(Loss::kPoisson));
  json["link"] = "probit";
  EXPECT_THAT(ParseResult(json.dump()).status().ToString(), testing::HasSubstr("no link 'probit'"));
}

TEST(ResultOutput, OfADescriptionKeepsItsOrderAndWhatIsWithheld) {
  const ColumnSummary weight{.name = "weight", .count = 9, .missing = 1, .mean = 70.5, .sd = 2};
  const ColumnSummary sex{.name = "sex",
                          .categorical = true,
                          .count = 10,
                          .missing = 0,
                          .levels = {{"f", 4}, {"m", 6}}};
  ColumnSummary hidden = sex;
  hidden.levels = {{"f", std::nullopt}};
  hidden.withheld = true;
  const Result result{.task = Task::kDescribe,
                      .outcome = Outcome::kConverged,
                      .description = Description{{weight, sex}, "arm", {{"a", {weight, hidden}}}}};
  EXPECT_EQ(ParseResult(ResultToJson(result)).value_or(Result()).description, result.description);
  EXPECT_THAT(FormatResult(result), testing::HasSubstr(R"(
column                    all     arm=a
rows                       10        10
weight, mean (sd)    70.5 (2)  70.5 (2)
  (missing)                 1         1
sex, n (%)
  f                4 (40.0 %)  withheld
  m                6 (60.0 %)  withheld
)"));
  Result other = result;
  other.description = Description{{weight}};
  EXPECT_EQ(CombineResults({{"a", result}, {"b", other}}).outcome, Outcome::kFailed);
}

TEST(HistoryFile, ReadsWithAndWithoutTheTimeOfDay) {
  const AgentFiles files(testing::TempDir(), "history_with_time");
  ASSERT_TRUE(MakeFolders(files.folder).ok());
  const auto read = [&](const std::string& csv) {
    EXPECT_TRUE(WriteFileAtomically(files.history(), csv).ok());
    return ReadHistory(files).value_or(std::vector<HistoryPoint>());
  };
  const std::vector<HistoryPoint> points = {{1, 2, 0.5, 3}, {2, 3, 0.25, 4, 1.7e9}};
  EXPECT_THAT(read("seconds,steps,residual,incarnation\n1,2,0.5,3\n"),
              testing::ElementsAre(points[0]));
  EXPECT_EQ(read(HistoryToCsv(points)), points);
  std::filesystem::remove_all(files.folder);
}

}  // namespace
}  // namespace asysonata
