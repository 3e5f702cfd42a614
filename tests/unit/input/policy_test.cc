#include "agent/policy/policy.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <string>
#include <vector>

#include "agent/policy/disclosure.h"
#include "agent/policy/site_guard.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::StartsWith;

TEST(PolicyFile, AnAbsentKeyHasItsDefault) {
  for (const char* text : {"", "# Nothing yet\n", "{}"}) {
    const Policy policy = ParsePolicy(text, "p.yaml").value();
    EXPECT_EQ(policy.min_rows, 10);
    EXPECT_EQ(policy.min_cell, 3);
    EXPECT_EQ(policy.max_parameter_share, 0.33);
    EXPECT_EQ(policy.min_sites, 3);
    EXPECT_FALSE(policy.require_secure_sums || policy.columns || policy.analysts);
  }
}

TEST(PolicyFile, AMistakeNamesItsLine) {
  const std::pair<const char*, const char*> mistakes[] = {
      {"min_row: 5", "the nearest known key is 'min_rows'"},
      {"min_rows: -1", "whole number"},
      {"min_cell: 2.5", "whole number"},
      {"min_cell: [3]", "single value"},
      {"max_parameter_share: 33%", "such as 0.33"},
      {"max_parameter_share: nan", "such as 0.33"},
      {"require_secure_sums: maybe", "true or false"},
      {"columns:", "has no value"},
      {"columns: all", "must be a list"},
      {"columns: [age, '']", "empty name"},
      {"analysts: [Dr Who]", "no valid name"},
      {"min_sites: 1", "min_sites"}};
  for (const auto& [line, words] : mistakes) {
    const std::string error(
        ParsePolicy(Concat("min_sites: 4\n", line, "\n"), "p.yaml").status().message());
    EXPECT_THAT(error, StartsWith("p.yaml: line 2"));
    EXPECT_THAT(error, HasSubstr(words));
  }
  EXPECT_FALSE(ParsePolicy("min_rows 5", "p.yaml").ok());
}

// Agent `a` of three, with a policy and a file of its own.
class SitePolicy : public ::testing::Test {
 protected:
  void SetUp() override {
    std::string pattern = ::testing::TempDir() + "policy-XXXXXX";
    ASSERT_NE(mkdtemp(pattern.data()), nullptr);
    folder_ = pattern;
  }
  void TearDown() override { std::filesystem::remove_all(folder_); }

  // Twenty sound rows, and then `more`.
  static std::string Patients(const std::string& more = "",
                              const char* header = "age,ward,flag,y\n") {
    std::string text = header;
    for (int row = 0; row < 20; ++row) {
      text += Concat(30 + row, row % 2 == 0 ? ",east," : ",west,", row / 10, ",", row % 3, "\n");
    }
    return text + more;
  }

  static std::string SparsePatients(const std::string& more = "") {
    std::string text;
    for (int row = 0; row < 20; ++row) {
      text += Concat(row % 2, " 1:", row + 1, row < 10 ? " 2:1\n" : "\n");
    }
    return text + more;
  }

  // The first breach before anything is sent, as "RULE: DETAIL", or else "allowed".
  std::string Judge(const std::string& policy, const std::string& rows, const std::string& job = "",
                    const std::string& own_keys = "") {
    std::ofstream(folder_ / "p.yaml") << policy;
    std::ofstream(folder_ / "a.csv") << rows;
    const bool has_model = job.starts_with("model") || job.starts_with("task");
    spec_ = ParseSpec(Concat("version: 1\n", has_model ? "" : "model: {loss: least_squares}\n", job,
                             "\nagents: [{id: a, data: a.csv, policy: p.yaml, ", own_keys,
                             "}, {id: b, data: b}, {id: c, data: c}, {id: r, relay: true}]"),
                      folder_ / "job.yaml")
                .value();
    const SiteGuard guard(spec_, 0);
    if (!guard.CheckJob().empty() || spec_.task == Task::kTrack) return First(guard.CheckJob());
    data_ = LoadSiteData(spec_, 0).value();
    return First(guard.CheckRows(*data_));
  }

  static std::string First(const Breaches& breaches) {
    return breaches.empty() ? "allowed" : Concat(breaches[0].rule, ": ", breaches[0].detail);
  }

  std::filesystem::path folder_;
  Spec spec_;
  std::unique_ptr<SiteData> data_;
};

constexpr char kLogisticJob[] = "model: {loss: logistic}\ndata: {positive: [1, 2, 3]}";

TEST_F(SitePolicy, OnlyCompleteRowsCount) {
  EXPECT_EQ(Judge("min_rows: 20", Patients()), "allowed");
  EXPECT_THAT(Judge("min_rows: 21", Patients("NA,east,0,1\n")), StartsWith("min_rows: "));
  EXPECT_EQ(Judge("", Patients("NA,burns,0,1\n")), "allowed");
  EXPECT_THAT(Judge("", Patients("1,burns,0,1\n2,burns,0,1\n3,burns,0,1\n"),
                    "data: {missing_marks: ['3']}"),
              HasSubstr("'burns' in only 2 rows"));
}

TEST_F(SitePolicy, ASiteWithNoRowsIsTooSmallAndIsNoSiteWithData) {
  EXPECT_THAT(Judge("", "age,y\n"), StartsWith("min_rows: "));
  EXPECT_THAT(Judge("min_rows: none", "age,y\n"), StartsWith("min_sites: "));
  EXPECT_EQ(Judge("{min_rows: 0, min_sites: 2}", "age,y\n"), "allowed");
  EXPECT_THAT(Judge("{min_rows: 0, min_sites: 2, columns: [y]}", "age,y\n"), StartsWith("columns"));
}

TEST_F(SitePolicy, LevelsClassesAndTwoValuedNumbersAreCells) {
  const std::string rare = Patients("1,burns,0,1\n2,burns,0,1\n");
  EXPECT_THAT(Judge("", rare), StartsWith("min_cell: column 'ward' has the level 'burns' in only 2 "
                                          "rows, first on line 22"));
  EXPECT_THAT(Judge("", rare, "task: average"), StartsWith("min_cell: "));
  EXPECT_EQ(Judge("min_cell: 2", rare), "allowed");
  EXPECT_EQ(Judge("", rare, "data: {ignore: [ward]}"), "allowed");
  EXPECT_THAT(Judge("min_cell: 11", Patients(), "data: {ignore: [ward]}"),
              HasSubstr("'flag' has the value 0 in only 10"));
  EXPECT_THAT(Judge("min_cell: 11", Patients(), "data: {label: flag, features: [age]}"),
              HasSubstr("'flag' has the value 0 in only 10"));
  // A label is sent by name, even if its class is large.
  EXPECT_THAT(Judge("", Patients("1,east,0,3\n"), kLogisticJob),
              HasSubstr("'y' has the level '3'"));
  EXPECT_EQ(Judge("", Patients("1,east,0,3\n")), "allowed");
}

TEST_F(SitePolicy, RecodingMayJoinCellsButCannotHideOne) {
  const std::string rare = Patients("1,burns,0,1\n");
  EXPECT_EQ(Judge("", rare, "data: {recode: {ward: {burns: east}}}"), "allowed");
  EXPECT_THAT(Judge("", rare, "data: {recode: {ward: {east: 0, west: 1, burns: 1000}}}"),
              HasSubstr("the value 1000 in only 1 row"));
  EXPECT_THAT(Judge("", Patients(), "", "recode: {AGE: {41: 1e9}}"), StartsWith("min_cell: "));
  std::string many;
  for (int age = 100; age < 300; ++age) many += Concat(age, ",east,0,1\n");
  EXPECT_THAT(Judge("", Patients(many), "", "recode: {age: {41: 1e9}}"), HasSubstr("is recoded"));
}

TEST_F(SitePolicy, ColumnsCoverTheLabelAndComeFirst) {
  EXPECT_EQ(Judge("columns: [Age, ward, flag, y]", Patients()), "allowed");
  EXPECT_EQ(Judge("columns: [age, y]", Patients(), "data: {features: [age]}"), "allowed");
  EXPECT_THAT(Judge("columns: [age, ward, flag]", Patients()), HasSubstr("uses column 'y'"));
  EXPECT_THAT(Judge("columns: []", Patients(), "task: average"), StartsWith("columns: "));
  EXPECT_THAT(Judge("{columns: [age, y], min_rows: 99}", Patients("1,burns,0,1\n")),
              StartsWith("columns: "));
}

TEST_F(SitePolicy, ColumnsGoByTheFilesOwnNames) {
  const char* policy = "columns: [age, y]";
  EXPECT_EQ(Judge(policy, Patients(), "data: {features: [years]}", "rename: {age: years}"),
            "allowed");
  EXPECT_THAT(Judge(policy, Patients(), "data: {features: [age]}", "rename: {flag: age, age: x}"),
              HasSubstr("which is column 'flag' of the file"));
  EXPECT_THAT(Judge(policy, Patients(),
                    "data: {header: false, skip: 1, columns: [a, b, age, y], features: [age]}"),
              HasSubstr("which is column 'flag' of the file"));
  EXPECT_THAT(
      Judge("columns: [age, y, a, b]", Patients(), "data: {columns: [c, d, a, b], features: [a]}"),
      HasSubstr("which is column 'flag' of the file"));
  EXPECT_THAT(Judge(policy, Patients("", "age,ward,AGE,y\n"), "data: {features: [AGE]}"),
              StartsWith("columns: "));
  const char* named = "data: {columns: [a, b, age, y], features: [age]}";
  EXPECT_THAT(Judge(policy, Patients("", ""), named), HasSubstr("column '3' of the file"));
  EXPECT_EQ(Judge("columns: [3, 4]", Patients("", ""), named), "allowed");
}

TEST_F(SitePolicy, ARowIsNotSentAsAHeader) {
  EXPECT_THAT(Judge("", Patients(), "data: {skip: 2, header: true}"),
              StartsWith("min_cell: line 3 would be sent"));
  EXPECT_THAT(Judge("", Patients("", "9,east,2,1\n"), "data: {header: true}"),
              StartsWith("min_cell: line 1"));
  EXPECT_THAT(Judge("columns: [1, 2]", Patients("", "9,east,2,1\n"),
                    "data: {header: true, features: ['2']}"),
              StartsWith("columns: "));
  EXPECT_EQ(Judge("", "Export of May\n" + Patients(), "data: {skip: 1, header: true}"), "allowed");
  const std::string years = Patients("", "2019,ward,2020,2021\n");
  EXPECT_EQ(Judge("columns: [2019, ward, 2020, 2021]", years, "data: {header: true}"), "allowed");
}

TEST_F(SitePolicy, LibsvmFeaturesCountTheirZeros) {
  EXPECT_EQ(Judge("columns: [1, 2, label]", SparsePatients()), "allowed");
  EXPECT_THAT(Judge("columns: [1, 2]", SparsePatients()), HasSubstr("uses column 'label'"));
  EXPECT_THAT(Judge("columns: [1, label]", SparsePatients()), HasSubstr("uses column '2'"));
  EXPECT_EQ(Judge("columns: [1, label]", SparsePatients(), "data: {ignore: [2]}"), "allowed");
  EXPECT_THAT(Judge("", SparsePatients("1 3:7\n")),
              HasSubstr("feature 3 has the value 7 in only 1"));
  EXPECT_EQ(Judge("", SparsePatients("1 3:7\n"), "data: {features: [1, 2]}"), "allowed");
  EXPECT_THAT(Judge("", SparsePatients("5 1:1\n"), "model: {loss: softmax}"),
              HasSubstr("level '5'"));
  std::string nearly_full = "0 1:9\n";
  for (int row = 0; row < 20; ++row) nearly_full += Concat(row, " 1:", row, " 2:1\n");
  EXPECT_THAT(Judge("", nearly_full), HasSubstr("feature 2 has the value 0 in only 1"));
}

TEST_F(SitePolicy, ParametersAreCountedAgainWithTheOtherSitesLevels) {
  EXPECT_THAT(Judge("max_parameter_share: 0.19", Patients()), HasSubstr("4 parameters for 20"));
  EXPECT_THAT(Judge("", Patients(), "model: {loss: softmax}"), HasSubstr("12 parameters"));
  ASSERT_EQ(Judge("max_parameter_share: 0.2", Patients()), "allowed");
  const SiteGuard guard(spec_, 0);
  Schema agreed = data_->schema();
  EXPECT_EQ(First(guard.CheckAgreed(agreed, 20)), "allowed");
  agreed.columns[1].levels.emplace_back("yonder");
  EXPECT_THAT(First(guard.CheckAgreed(agreed, 20)), StartsWith("max_parameter_share: "));
}

TEST_F(SitePolicy, NeitherARelayNorAnEmptySiteHasData) {
  EXPECT_THAT(Judge("min_sites: 4", Patients()), StartsWith("min_sites: the job has data at 3"));
  ASSERT_EQ(Judge("", Patients()), "allowed");
  Schema agreed = data_->schema();
  agreed.habits.without_rows = {2};
  EXPECT_THAT(First(SiteGuard(spec_, 0).CheckAgreed(agreed, 20)), StartsWith("min_sites: "));
  agreed = data_->schema();
  agreed.all_current = false;
  EXPECT_THAT(First(SiteGuard(spec_, 0).CheckAgreed(agreed, 20)), HasSubstr("release 0.1"));
}

TEST_F(SitePolicy, ARuleThatCannotBeCheckedRefusesUnlessItIsOff) {
  EXPECT_THAT(Judge("", "", "task: track"), StartsWith("min_rows: it cannot be checked"));
  EXPECT_THAT(Judge("min_rows: 0", "", "task: track"), StartsWith("min_cell: "));
  EXPECT_THAT(Judge("{min_rows: 0, min_cell: 0}", "", "task: track"), StartsWith("max_parameter"));
  EXPECT_EQ(Judge("{min_rows: 0, min_cell: none, max_parameter_share: none}", "", "task: track"),
            "allowed");
}

TEST_F(SitePolicy, TheDisclosureHasAMeanOnlyIfTheSchemaHas) {
  Judge("", "dose,y\n-2,1\n-1,2\n0,3\n1,4\n2,5\n");
  EXPECT_EQ(DisclosureOf(spec_, 0, data_->schema()).columns[0].rounded_mean, 0.0);
  Judge("", "dose,y\n7,1\n8,2\n");
  EXPECT_FALSE(DisclosureOf(spec_, 0, data_->schema()).columns[0].rounded_mean);
}

TEST_F(SitePolicy, SecureSumsCanBeRequiredAndSendNoMeans) {
  EXPECT_THAT(Judge("require_secure_sums: true", Patients()), StartsWith("require_secure_sums: "));
  ASSERT_EQ(Judge("", Patients()), "allowed");
  EXPECT_TRUE(DisclosureOf(spec_, 0, data_->schema()).columns[0].rounded_mean);
  ASSERT_EQ(Judge("require_secure_sums: true", Patients(), "privacy: {secure_sums: true}"),
            "allowed");
  const Disclosure sent = DisclosureOf(spec_, 0, data_->schema());
  EXPECT_TRUE(sent.masked);
  EXPECT_FALSE(sent.columns[0].rounded_mean);
  EXPECT_THAT(sent.columns[1].levels, ElementsAre("east", "west"));
}

}  // namespace
}  // namespace asysonata
