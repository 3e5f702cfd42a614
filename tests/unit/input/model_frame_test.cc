#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <memory>
#include <string>
#include <utility>

#include "agent/base/status_macros.h"
#include "agent/data/cell.h"
#include "agent/data/centring.h"
#include "agent/data/encoder.h"
#include "agent/data/encoding.h"
#include "agent/data/formula_rows.h"
#include "agent/data/site_data.h"
#include "agent/policy/site_guard.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using ::testing::Pair;

constexpr char kFramedRows[] =
    "x,f,g,n,y,w\n"
    "1,a,u,2,0,1\n"
    "2,b,u,3,1,2\n"
    "3,c,v,2,2,0\n"
    "4,c,v,4,1,1\n"
    "5,a,v,1,1,3\n";

// A job of one site, `a`.
class FramedSite : public ::testing::Test {
 protected:
  void SetUp() override {
    std::string pattern = ::testing::TempDir() + "frame-XXXXXX";
    ASSERT_NE(mkdtemp(pattern.data()), nullptr);
    folder_ = pattern;
  }
  void TearDown() override { std::filesystem::remove_all(folder_); }

  static std::string Model(const char* loss, const char* formula, const char* data = "") {
    return Concat("model: {loss: ", loss, ", formula: '", formula, "'}\ndata: {", data, "}");
  }

  absl::Status Load(const std::string& blocks, const std::string& rows) {
    std::ofstream(folder_ / "a.csv") << rows;
    ASSIGN_OR_RETURN(spec_, ParseSpec(blocks + "\nagents: [{id: a, data: a.csv, policy: p.yaml}]",
                                      folder_ / "job.yaml"));
    ASSIGN_OR_RETURN(site_, LoadSiteData(spec_, 0));
    return absl::OkStatus();
  }

  absl::StatusOr<Design> Encode(const std::string& blocks, const std::string& rows = kFramedRows) {
    RETURN_IF_ERROR(Load(blocks, rows));
    return site_->Encode(site_->whole_schema());
  }

  std::string Refusals(const std::string& blocks, const std::string& rows,
                       const std::string& policy = "max_parameter_share: none") {
    std::ofstream(folder_ / "p.yaml") << "min_sites: 1\nmin_rows: 1\n" << policy;
    std::string text(Load(blocks, rows).message());
    if (!text.empty()) return text;
    for (const Breach& breach : SiteGuard(spec_, 0).CheckRows(*site_)) {
      text += Concat(breach.rule, ": ", breach.detail, "\n");
    }
    return text;
  }

  std::filesystem::path folder_;
  Spec spec_;
  std::unique_ptr<SiteData> site_;
};

TEST_F(FramedSite, CodesCategoriesAsModelMatrixDoes) {
  const auto names = [&](const char* formula) {
    return Encode(Model("poisson", formula)).value().encoding.feature_names;
  };
  EXPECT_THAT(names("y ~ f * g"), ElementsAre("f=b", "f=c", "g=v", "f=b:g=v", "f=c:g=v"));
  EXPECT_THAT(names("y ~ 0 + x + g + f"), ElementsAre("x", "g=u", "g=v", "f=b", "f=c"));
  EXPECT_THAT(names("y ~ g / x"), ElementsAre("g=v", "g=u:x", "g=v:x"));
  EXPECT_THAT(names("y ~ . - f - n - w + I(x > 2)"), ElementsAre("x", "g=v", "I(x > 2)=TRUE"));
  EXPECT_THAT(names("y ~ 0 + site()"), ElementsAre("site=a"));
}

TEST_F(FramedSite, CentresOnlyTermsOfNumbers) {
  Design design = Encode(Model("poisson", "y ~ g * x + x:n", "reference: {g: v}")).value();
  EXPECT_THAT(design.encoding.References(), ElementsAre(Pair("g", "v")));
  CentreColumns([](size_t, size_t) { return 1.0; }, design);
  EXPECT_THAT(design.centre, ElementsAre(0, 1, 0, 1));
  const Vector& values = std::get<DenseRows>(design.matrix).values;
  EXPECT_THAT(Vector(&values[4], &values[8]), ElementsAre(1, 1, 2, 5));
}

TEST_F(FramedSite, WeightsAndClustersAreNoFeatures) {
  const Design design =
      Encode("model: {loss: poisson, standard_errors: {cluster: f}}\ndata: {weights: w}").value();
  EXPECT_EQ(design.encoding.label, "y");
  EXPECT_THAT(design.encoding.feature_names, ElementsAre("x", "g=v", "n"));
  EXPECT_THAT(design.roles.weights, ElementsAre(1, 2, 1, 3));
  EXPECT_THAT(design.roles.clusters, ElementsAre(0, 1, 2, 0));
}

TEST_F(FramedSite, CountsBecomeWeightedRows) {
  const Design design =
      Encode(Model("logistic", "cbind(y, n - y) ~ offset(x) + offset(n)", "weights: w")).value();
  EXPECT_EQ(site_->rows(), 4);
  EXPECT_THAT(design.targets, ElementsAre(-1, 1, -1, 1, -1, 1));
  EXPECT_THAT(design.roles.weights, ElementsAre(2, 2, 4, 1, 3, 3));
  EXPECT_THAT(design.roles.observations, ElementsAre(0, 1, 1, 2, 2, 3));
  EXPECT_THAT(design.roles.offsets, ElementsAre(3, 5, 5, 8, 8, 6));
  EXPECT_NEAR(design.log_binomial_coefficients, std::log(3 * 3 * 4), 1e-12);
}

TEST_F(FramedSite, EventsAreCodedAsSurvCodesThem) {
  const auto events = [&](const std::string& first, const std::string& second) {
    return Encode(Model("cox", "Surv(t, e) ~ x"),
                  Concat("t,e,x\n1,", first, ",1\n2,", second, ",3\n"))
        .value()
        .targets;
  };
  EXPECT_THAT(events("0", "1"), ElementsAre(0, 1));
  EXPECT_THAT(events("2", "1"), ElementsAre(1, 0));
  EXPECT_THAT(events("1", "1"), ElementsAre(1, 1));
  EXPECT_THAT(events("FALSE", "TRUE"), ElementsAre(0, 1));
  const Design design =
      Encode(Model("cox", "Surv(x, x + n, y > 0) ~ f + strata(g, x > 4)")).value();
  EXPECT_THAT(design.encoding.feature_names, ElementsAre("f=b", "f=c"));
  EXPECT_THAT(design.roles.stops, ElementsAre(3, 5, 5, 8, 6));
  EXPECT_THAT(design.roles.strata, ElementsAre(0, 0, 1, 1, 2));
  EXPECT_THAT(Encode(Model("cox", "Surv(x, y > 0) ~ . + strata(n)", "ignore: [f, g]"))
                  .value()
                  .encoding.feature_names,
              ElementsAre("n", "w"));
}

TEST_F(FramedSite, ComputesEachRowAsRDoes) {
  constexpr char kRows[] = "x,t,u,k,s\n-2.5,TRUE,T,1,F\n0.15,FALSE,T,0,M\n3.5,TRUE,F,0,F\n";
  const std::pair<const char*, Vector> cases[] = {{"t", {1, 0, 1}},
                                                  {"t == 1", {1, 0, 1}},
                                                  {"0 != t", {1, 0, 1}},
                                                  {"t == k", {1, 1, 0}},
                                                  {"t == u", {1, 0, 0}},
                                                  {"t > u", {0, 0, 1}},
                                                  {"s == \"F\"", {1, 0, 1}},
                                                  {"k == \"F\"", {0, 0, 0}},
                                                  {"as.numeric(t)", {1, 0, 1}},
                                                  {"as.integer(x)", {-2, 0, 3}},
                                                  {"round(x)", {-2, 0, 4}},
                                                  {"round(x, digits = 1)", {-2.5, 0.1, 3.5}},
                                                  {"round(10 * x, -1)", {-20, 0, 40}},
                                                  {"floor(x) + ceiling(x)", {-5, 1, 7}},
                                                  {"pmin(x, 1, k)", {-2.5, 0, 0}},
                                                  {"pmax(x, 1)", {1, 1, 3.5}},
                                                  {"x %% 2", {1.5, 0.15, 1.5}},
                                                  {"x %/% 2", {-2, 0, 1}},
                                                  {"cos(pi * k) + sin(0)", {-1, 1, 1}},
                                                  {"ifelse(x > 1, sqrt(x + 0.5), t)", {1, 0, 2}}};
  for (const auto& [left, values] : cases) {
    const absl::StatusOr<Design> design =
        Encode(Model("least_squares", Concat(left, " ~ 1").c_str()), kRows);
    ASSERT_TRUE(design.ok()) << design.status();
    EXPECT_EQ(design->targets, values) << left;
  }
  EXPECT_THAT(Encode(Model("poisson", "t == k ~ 1", "categorical: [k]"), kRows).value().targets,
              ElementsAre(1, 1, 0));
  EXPECT_THAT(std::string(Encode(Model("poisson", "s == 0 ~ 1"), kRows).status().message()),
              HasSubstr("has 'M'"));
}

TEST_F(FramedSite, AQuotedDateMeansTheSameBesideDaysAndBesideText) {
  constexpr char kRows[] =
      "days,iso,local\n18627,2020-12-31,31/12/2020\n18628,2021-01-01,2021-01-01\n"
      "18628.5,2021-01-01T13:00+01:00,soon\n";
  const std::pair<const char*, Vector> cases[] = {{" > \"2021-01-01\"", {0, 0, 1}},
                                                  {" != \"2021-01-01 12:00:00\"", {1, 1, 0}},
                                                  {" - \"2020-12-01\"", {30, 31, 31.5}}};
  const auto left_side = [&](const std::string& left) {
    return Encode(Model("least_squares", (left + " ~ 1").c_str()), kRows);
  };
  for (const auto& [rest, values] : cases) {
    for (const char* column : {"days", "iso", "(days + 0)"}) {
      EXPECT_EQ(left_side(Concat(column, rest)).value().targets, values) << column << rest;
    }
  }
  EXPECT_THAT(spec_.warnings, IsEmpty());
  EXPECT_THAT(left_side("local == \"2021-01-01\"").value().targets, ElementsAre(0, 1, 0));
  EXPECT_THAT(std::string(left_side("local < \"2021-01-01\"").status().message()),
              HasSubstr("line 2: 'local' is used as a date, but has '31/12/2020'"));
  EXPECT_THAT(Refusals(Model("poisson", "days ~ I(iso < \"2030-01-01\")"), kRows), IsEmpty());
}

TEST_F(FramedSite, OrderingByTheAlphabetGetsAWarning) {
  for (const char* formula : {"y ~ x:I(f >= \"b\")", "f >= \"b\" ~ x"}) {
    ASSERT_EQ(Load(Model("poisson", formula), kFramedRows), absl::OkStatus());
    EXPECT_THAT(spec_.warnings, ElementsAre(HasSubstr("`f >= \"b\"` goes by the alphabet")));
  }
  ASSERT_EQ(Load(Model("poisson", "y ~ I(f == \"b\" & x > 1)"), kFramedRows), absl::OkStatus());
  EXPECT_THAT(spec_.warnings, IsEmpty());
}

TEST_F(FramedSite, RowNamesMatterOnlyToADot) {
  constexpr char kRows[] = "\"\",x,y\na,1,2\nb,3,1\n";
  ASSERT_TRUE(Load(Model("poisson", "y ~ x"), kRows).ok());
  EXPECT_THAT(site_->warnings(), IsEmpty());
  ASSERT_TRUE(Load(Model("poisson", "y ~ ."), kRows).ok());
  EXPECT_THAT(site_->warnings(), ElementsAre(HasSubstr("row names")));
  EXPECT_THAT(std::string(Load(Model("poisson", "y ~ q"), kRows).message()),
              HasSubstr("the nearest is 'x'"));
}

TEST_F(FramedSite, SitesThatCodeEventsDifferentlyAreToldToRecode) {
  ASSERT_TRUE(Load(Model("cox", "Surv(t, e) ~ x"), "t,e,x\n1,0,1\n2,1,3\n").ok());
  Schema agreed = site_->whole_schema();
  agreed.label.levels.emplace_back("2");
  EXPECT_THAT(std::string(MakeEncoding(spec_, agreed).status().message()),
              HasSubstr("differently; map one coding to the other with `recode` on an agent"));
}

TEST_F(FramedSite, ABadRowIsNamed) {
  const std::pair<std::string, const char*> mistakes[] = {
      {Model("poisson", "y ~ log(w)"), "a.csv: line 4: log(w) is -Inf where 'w' is 0"},
      {Model("poisson", "y ~ sqrt(f)"), "line 2: 'f' is used as a number"},
      {Model("poisson", "y ~ I(x == F)"), "write FALSE"},
      {Model("poisson", "y ~ x + site"), "write `site()`"},
      {Model("cox", "Surv(x, y > 0) ~ n + strata(site)"), "already stratified by site"},
      {"model: {loss: poisson, standard_errors: {cluster: site}}", "`{cluster: site()}`"},
      {"task: describe\ndata: {by: site()}", "add a column with the site's name"},
      {Model("poisson", "y ~ xx"), "the nearest is 'x'"},
      {Model("poisson", "y ~ f", "reference: {f: bb}"), "the nearest is 'b'"},
      {Model("logistic", "y/n ~ x"), "cbind("},
      {Model("logistic", "cbind(y, 1 - y) ~ x"), "line 4: the count '1 - y' is -1"},
      {Model("cox", "Surv(x, n, y > 0) ~ f"), "line 4: Surv(x, n, y > 0) starts at 3"},
      {Model("cox", "Surv(x, y > 5) ~ f"), "no row at any site ends in an event"}};
  for (const auto& [blocks, words] : mistakes) {
    EXPECT_THAT(std::string(Encode(blocks).status().message()), HasSubstr(words));
  }
  EXPECT_THAT(std::string(Encode(Model("poisson", "y ~ x"), "1 1:2\n0 1:3\n").status().message()),
              HasSubstr("this is LIBSVM data"));
}

TEST_F(FramedSite, NewRowsNeedNoLabelOrWeights) {
  const Encoding encoding =
      Encode(Model("poisson", "y ~ g:x + site() + offset(n)", "weights: w")).value().encoding;
  const DataSpec data{.file = folder_ / "new.csv"};
  std::ofstream(data.file) << "n,g,x\n7,v,9\n";
  const Design design = EncodeTable(ReadFormulaRows(encoding, data, "a").value(), encoding).value();
  EXPECT_THAT(std::get<DenseRows>(design.matrix).values, ElementsAre(0, 9));
  EXPECT_THAT(design.roles.offsets, ElementsAre(7));
  EXPECT_THAT(std::string(ReadFormulaRows(encoding, data, "").status().message()),
              HasSubstr("--site"));
  std::ofstream(data.file) << "n,g,x,site,y\n7,v,9,a,\n7,u,9,a,2\n";
  EXPECT_EQ(ReadFormulaRows(encoding, data, "").value().labels.size(), 2U);
}

TEST_F(FramedSite, APolicyCountsEveryGroupThatAFormulaSetsApart) {
  std::string rows = "x,f,g,y\n";
  for (int row = 0; row < 12; ++row) {
    rows += Concat(row, row < 6 ? ",a" : ",b", row < 5 ? ",u," : ",v,", row * row, "\n");
  }
  EXPECT_THAT(Refusals(Model("poisson", "y ~ f + g + I(x > 5)"), rows), IsEmpty());
  for (const char* formula :
       {"y ~ f * g", "y ~ I(x + 100 * (x == 3))", "y ~ I(x + 0^x)", "y ~ f + offset(x * (x > 9))",
        "y ~ ifelse(x - 3, x, 100)", "y ~ I(x + pmax(x, 10))", "y ~ pmax(x, 10, y)",
        "y ~ I(x + x %/% 11)"}) {
    EXPECT_THAT(Refusals(Model("poisson", formula), rows), HasSubstr("min_cell")) << formula;
  }
  EXPECT_THAT(Refusals(Model("cox", "Surv(y, x > 5) ~ x + strata(f, g)"), rows),
              HasSubstr("stratum"));
  EXPECT_THAT(Refusals(Model("logistic", "cbind(x/66, y) ~ f"), rows), HasSubstr("'success'"));
  EXPECT_THAT(Refusals(Model("poisson", "y ~ f", "weights: x"), rows, "columns: [y, f]"),
              HasSubstr("columns: the job uses column 'x'"));
  EXPECT_THAT(Refusals(Model("poisson", "y ~ f * x"), rows, ""), HasSubstr("4 parameters"));
}

TEST_F(FramedSite, ADescriptionKeepsEveryRowAndWithholdsRareLevels) {
  EXPECT_THAT(Refusals("task: describe\ndata: {by: k, features: [x, f, none]}",
                       "x,f,none,k\n1,a,,1\n,a,,1\n3,a,,1\n4,rare,,2\n5,,,\n", ""),
              IsEmpty());
  EXPECT_EQ(site_->least_cell(), 3);
  const std::vector<ColumnSchema>& columns = site_->schema().columns;
  EXPECT_EQ(columns[0].greatest_mean, 0);
  EXPECT_THAT(columns[1].levels, ElementsAre("a"));
  EXPECT_EQ(columns[2].numeric_site, kNoSite);
  EXPECT_THAT(columns[3].levels, ElementsAre("1"));
  const Table table = site_->TakeRows().value();
  EXPECT_EQ(table.rows(), 5U);
  EXPECT_TRUE(HoldsMissing(table.CellsOf(0)[1]));
}

}  // namespace
}  // namespace asysonata
