// The columns, levels and encoding of rows that change.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "agent/spec/refusal.h"
#include "tests/unit/input/followed_file.h"

namespace asysonata {
namespace {

using ::testing::Contains;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using ::testing::Not;

TEST_F(FollowedFile, ASlipInTheFirstRowDecidesNoTypeAndNoClass) {
  Write("x,y\noops,yes\n");
  ASSERT_EQ(Follow("loss: logistic"), "");
  Append("1,yse\n");
  for (int k = 0; k < 5; ++k) Append("2,yes\n3,no\n");
  EXPECT_EQ(site_->rows(), 10);
  EXPECT_THAT(site_->schema().columns[0].levels, IsEmpty());
  EXPECT_FALSE(Append(Rows(0, 30, "#,maybe")));
  EXPECT_THAT(site_->schema().label.levels, ElementsAre("no", "yes"));
  EXPECT_THAT(Warnings(), HasSubstr("a third class"));
}

TEST_F(FollowedFile, ASiteThatHasSeenOneClassTakesOnlyTheOtherClassOfTheJob) {
  Write("x,y\n");
  ASSERT_EQ(Follow("loss: logistic"), "");
  for (int k = 0; k < 100; ++k) Append("2,no\n");
  Schema merged = site_->schema();
  merged.label.levels = {"no", "yes"};
  ASSERT_TRUE(site_->Encode(merged).ok());
  EXPECT_FALSE(Append("1,maybe\n"));
  EXPECT_THAT(Warnings(), HasSubstr("a third class, 'maybe'"));
  EXPECT_TRUE(Append("1,yes\n3,yes\n"));
  EXPECT_THAT(site_->schema().label.levels, ElementsAre("no", "yes"));
}

TEST_F(FollowedFile, ReportsANewLevelButSendsNoIdentifiers) {
  Write("g,y\n" + Rows(0, 20, "a,"));
  ASSERT_EQ(Follow("loss: least_squares", "window: 20"), "");
  EXPECT_TRUE(Append("b,1\n"));
  EXPECT_THAT(site_->warnings(), Contains(HasSubstr("line 22: column 'g' has a new level, 'b'")));
  EXPECT_TRUE(Append(Rows(0, 205, "person#,") + "a,7\n"));
  EXPECT_THAT(site_->schema().columns[0].levels, ElementsAre("a", "b"));
  EXPECT_EQ(Encoded().targets.back(), 7);
  for (int k = 0; k < 40; ++k) Append(Rows(k, 1, "person#,"));
  EXPECT_LE(site_->schema().columns[0].levels.size(), 16);
}

TEST_F(FollowedFile, KeepsTheCommonLevelsOfAFileThatStartsWithAFlood) {
  Write("g,y\n" + Rows(0, 20, "a,") + Rows(0, 200, "person#,") + Rows(0, 6, "regular,"));
  ASSERT_EQ(Follow(), "");
  EXPECT_THAT(site_->schema().columns[0].levels, ElementsAre("a"));
  EXPECT_EQ(site_->rows(), 20);
}

TEST_F(FollowedFile, LevelsMayComeAndGoWithoutEnd) {
  std::string text = "g,y\n";
  for (int day = 0; day < 500; ++day) text += Rows(day * 10, 10, Concat("day", day, ","));
  Write(text);
  ASSERT_EQ(Follow("loss: least_squares", "window: 20"), "");
  EXPECT_THAT(site_->schema().columns[0].levels, ElementsAre("day498", "day499"));
  EXPECT_THAT(Warnings(), Not(HasSubstr("skipped")));
  EXPECT_TRUE(Append(Rows(0, 20, "7,")));
  EXPECT_EQ(site_->schema().columns[0].text_site, 0);
}

TEST_F(FollowedFile, KeepsItsMeansUntilTheRowsAreFarFromThem) {
  Write("x,y\n" + Rows(0, 10));
  ASSERT_EQ(Follow("loss: least_squares", "window: 10"), "");
  const uint64_t fingerprint = site_->fingerprint();
  EXPECT_TRUE(Append(Rows(500, 10)));
  EXPECT_EQ(site_->fingerprint(), fingerprint);
  EXPECT_TRUE(Append(Rows(700, 10)));
  EXPECT_NE(site_->fingerprint(), fingerprint);
  EXPECT_NEAR(site_->schema().columns[0].least_mean, 704.5, 1);
}

TEST_F(FollowedFile, WithholdsTheMeansOfFewRows) {
  Write("x,y\n" + Rows(50, 4));
  ASSERT_EQ(Follow("loss: least_squares", "", "{id: a, data: a.csv}, {id: b, data: b.csv}"), "");
  EXPECT_EQ(site_->schema().columns[0].least_mean, 0);
  EXPECT_TRUE(Append(Rows(54, 1)));
  EXPECT_EQ(site_->schema().columns[0].least_mean, 52);
}

TEST_F(FollowedFile, KeepsStrataAndWeightsAcrossAppends) {
  Write("t,d,x,s,w\n");
  ASSERT_EQ(Follow("loss: cox, formula: 'Surv(t, d) ~ x + strata(s)'", "weights: w, window: 4"),
            "");
  for (int k = 0; k < 5; ++k) Append("1,1,1,north,1\n2,0,2,south,1\n");
  Append("3,1,1,east,0\n4,1,3,south,2\n");
  Append("5,0,1,west,3\n");
  const Design design = Encoded();
  EXPECT_THAT(design.roles.strata, ElementsAre(0, 1, 1, 2));
  EXPECT_THAT(design.roles.weights, ElementsAre(1, 1, 2, 3));
  EXPECT_THAT(design.roles.stops, ElementsAre(1, 2, 4, 5));
  EXPECT_THAT(design.targets, ElementsAre(1, 0, 1, 0));
}

TEST_F(FollowedFile, EncodesAsAFitOfTheSameFileDoes) {
  Write("Title\n\nAlter,g,k,n,e\n");
  ASSERT_EQ(Follow("loss: logistic, formula: 'cbind(k, n - k) ~ age * g + site() + offset(log(e))'",
                   "recode: {g: {1: one}}, missing_marks: ['-99']",
                   "{id: a, data: a.csv, rename: {Alter: age}}"),
            "");
  for (int k = 0; k < 30; ++k) {
    Append(Concat(k % 7 == 0 ? -99 : k, k % 2 == 0 ? ",1," : ",two,", k % 4, ",3,", k + 1, "\n"));
  }
  const absl::StatusOr<std::unique_ptr<SiteData>> fit = LoadSiteData(spec_, 0);
  ASSERT_TRUE(fit.ok()) << fit.status();
  ASSERT_EQ(site_->schema().columns.size(), (*fit)->schema().columns.size());
  for (size_t j = 0; j < site_->schema().columns.size(); ++j) {
    EXPECT_EQ(site_->schema().columns[j].levels, (*fit)->schema().columns[j].levels);
  }
  const absl::StatusOr<Design> expected = (*fit)->Encode((*fit)->schema());
  ASSERT_TRUE(expected.ok()) << expected.status();
  const Design design = Encoded();
  EXPECT_EQ(MatrixOfFollowed(design), MatrixOfFollowed(*expected));
  EXPECT_EQ(design.targets, expected->targets);
  EXPECT_EQ(design.roles.weights, expected->roles.weights);
  EXPECT_EQ(design.roles.offsets, expected->roles.offsets);
  EXPECT_THAT(Warnings(), HasSubstr("dropped 5 rows for missing cells"));
}

TEST_F(FollowedFile, CountsTheGroupsInTheWindowForAPolicy) {
  Write("x,y\n" + Rows(0, 10));
  ASSERT_EQ(Follow("loss: least_squares, formula: 'y ~ I(x * (x > 10))'", "window: 5",
                   "{id: a, data: a.csv, policy: p.yaml}"),
            "");
  EXPECT_TRUE(Append("NA,1\n" + Rows(10, 2)));
  const std::vector<ColumnProfile> groups = site_->Groups();
  const auto test = std::ranges::find(groups, "x > 10", &ColumnProfile::name);
  ASSERT_NE(test, groups.end());
  EXPECT_EQ(test->levels.at("FALSE").rows, 4);
  EXPECT_EQ(test->levels.at("TRUE").first_line, 14);
  EXPECT_THAT(site_->Profile(), Not(IsEmpty()));
}

TEST_F(FollowedFile, GivesTheDimensionOfTheLibsvmRowsInTheWindow) {
  Write("1 9:1\n");
  ASSERT_EQ(Follow("loss: least_squares", "window: 2"), "");
  for (int k = 0; k < 9; ++k) Append("1 0:1 9:1\n");
  EXPECT_EQ(site_->schema().dimension, 9);
  EXPECT_TRUE(Append("2 1:5 3:0\n7 2:1 2:1\n8 x\n3 2:6\n4 1"));
  EXPECT_EQ(site_->schema().dimension, 3);
  EXPECT_THAT(MatrixOfFollowed(Encoded()), ElementsAre(Vector{5, 0, 0}, Vector{0, 6, 0}));
  EXPECT_THAT(Warnings(), HasSubstr("line 12: index 2 occurs twice"));
}

}  // namespace
}  // namespace asysonata
