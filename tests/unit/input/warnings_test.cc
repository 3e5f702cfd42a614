// The warnings about one site's file, on drawn tables: what is planted is found, and nothing else.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <functional>
#include <random>
#include <string>
#include <vector>

#include "absl/strings/str_format.h"
#include "agent/base/text.h"
#include "agent/data/dates.h"
#include "agent/data/delimiter.h"
#include "agent/data/table_warnings.h"
#include "agent/data/text_source.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

using testing::AllOf;
using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

std::vector<std::string> WarningsOf(const std::string& text, const DataSpec& data = {}) {
  absl::StatusOr<Table> table = TextSource(text, "rows").Read(data, LabelUse::kRequired, {});
  if (!table.ok()) return {table.status().ToString()};
  WarnOfValues({.data = data}, *table);
  return table->warnings;
}

class Warnings : public testing::Test {
 protected:
  double Normal() { return std::normal_distribution()(random_); }
  double Uniform() { return std::uniform_real_distribution()(random_); }

  // Columns as they come in ordinary files.
  std::vector<std::function<double()>> Shapes() {
    return {[this] { return Normal(); },
            [this] { return std::round(50 + 15 * Normal()); },
            [this] { return std::exp(2 * Normal()); },
            [this] { return std::pow(Uniform(), -0.5); },
            [this] { return Uniform() < 0.3 ? 1.0 : 0.0; },
            [this] { return Uniform() < 0.03 ? std::round(5000 * std::exp(Normal())) : 0; },
            [this] { return Uniform() < 0.5   ? 0.3
                            : Uniform() < 0.9 ? 0.1 + 0.2
                                              : 1; },
            [this] { return std::round(1.7e9 + 1e6 * Uniform()); }};
  }

  static Vector Draw(const std::function<double()>& shape, size_t rows) {
    Vector values(rows);
    for (double& value : values) value = shape();
    return values;
  }

  // With one line above the rows in either format.
  static std::string FileOf(const Vector& x, const Vector& y, bool libsvm = false) {
    std::string text = libsvm ? "# rows\n" : "x,y\n";
    for (size_t row = 0; row < x.size(); ++row) {
      text += libsvm ? Concat(NumberText(y[row]), " 1:", NumberText(x[row]), "\n")
                     : Concat(NumberText(x[row]), ",", NumberText(y[row]), "\n");
    }
    return text;
  }

  std::mt19937_64 random_{1};
};

TEST_F(Warnings, OrdinaryColumnsRaiseNone) {
  for (const auto& shape : Shapes()) {
    for (const size_t rows : {5, 12, 60, 300, 3000}) {
      for (int trial = 0; trial < 10; ++trial) {
        const std::string file = FileOf(Draw(shape, rows), Draw(shape, rows), trial % 2 == 0);
        EXPECT_THAT(WarningsOf(file), IsEmpty()) << file.substr(0, 400);
      }
    }
  }
}

TEST_F(Warnings, FillValuesAreFoundInFeaturesAndLabels) {
  for (const auto& shape : Shapes()) {
    for (const double fill : {1e20, -3.4e38, 999999999999.0}) {
      for (const size_t copies : {1, 4, 700}) {
        const Vector plain = Draw(shape, 1200);
        Vector spoilt = Draw(shape, 1200);
        const size_t first = random_() % 400;
        std::fill_n(spoilt.begin() + first, copies, fill);
        const auto named = [&](const char* title) {
          return ElementsAre(
              HasSubstr(Concat("line ", first + 2, ": ", title, " has ", NumberText(fill))));
        };
        EXPECT_THAT(WarningsOf(FileOf(spoilt, plain)), named("column 'x'"));
        EXPECT_THAT(WarningsOf(FileOf(plain, spoilt)), named("column 'y'"));
        EXPECT_THAT(WarningsOf(FileOf(spoilt, plain, true)), named("feature 1"));
      }
    }
  }
}

TEST_F(Warnings, ASlipOfTheKeyboardAndAShortRunOfNinesAreFound) {
  for (const double slip : {5412345.0, -999.0, 9999.0, -32768.0}) {
    Vector ages = Draw([this] { return std::round(20 + 60 * Uniform()); }, 40);
    ages[9] = slip;
    EXPECT_THAT(WarningsOf(FileOf(ages, Draw(Shapes()[0], 40))),
                ElementsAre(HasSubstr("line 11:")));
  }
}

TEST_F(Warnings, CodesDoNotHideEachOther) {
  Vector grades = Draw([this] { return std::ceil(5 * Uniform()); }, 40);
  std::ranges::copy(Vector{99, 999, -9999}, grades.begin() + 9);
  EXPECT_THAT(WarningsOf(FileOf(grades, Draw(Shapes()[0], 40))),
              ElementsAre(AllOf(HasSubstr("line 11:"), HasSubstr("lines 12 and 13"))));
}

TEST_F(Warnings, AZeroAmongTimeStampsIsFound) {
  Vector stamps = Draw([this] { return std::round(1.7e9 + 86400 * Uniform()); }, 40);
  stamps[9] = 0;
  EXPECT_THAT(WarningsOf(FileOf(stamps, Draw(Shapes()[0], 40))),
              ElementsAre(HasSubstr("line 11: column 'x' has 0,")));
}

TEST_F(Warnings, AColumnOfNothingButAFillValueIsFound) {
  for (const double fill : {-999.0, 1e20}) {
    for (const size_t rows : {1, 20}) {
      EXPECT_THAT(WarningsOf(FileOf(Vector(rows, fill), Draw(Shapes()[0], rows))),
                  ElementsAre(HasSubstr(Concat("'x' has ", NumberText(fill), " in every row"))));
    }
  }
}

TEST_F(Warnings, RoundedTotalsAndSubtotalsAreFound) {
  const auto block = [this] {
    std::string rows;
    double x_sum = 0;
    double y_sum = 0;
    for (int row = 0; row < 25; ++row) {
      const double x = std::round(500 * Uniform()) / 100;
      const double y = std::round(900 * Uniform()) / 100;
      rows += Concat(x, ",", y, "\n");
      x_sum += x;
      y_sum += y;
    }
    return rows + absl::StrFormat("%.1f,%.0f\n", x_sum, y_sum);
  };
  EXPECT_THAT(WarningsOf("x,y\n" + block()),
              ElementsAre(HasSubstr("line 27: this row looks like the total")));
  EXPECT_THAT(WarningsOf("x,y\n" + block() + block() + block()),
              ElementsAre(AllOf(HasSubstr("line 27: this row looks like a subtotal"),
                                HasSubstr("line 53"))));
}

TEST_F(Warnings, RowsOfTotalsAndMeansAreFoundAtEitherEnd) {
  constexpr int kRows = 30;
  std::string rows;
  double x_sum = 0;
  double y_sum = 0;
  for (int row = 0; row < kRows; ++row) {
    const double x = std::round(500 + 100 * Normal()) / 10;
    const double y = std::round(3000 + 900 * Normal());
    // A row that is dropped for its missing label still counts in the summaries.
    rows += row == 4 ? Concat(x, ",\n0,0\n") : Concat(x, ",", y, "\n");
    x_sum += x;
    y_sum += row == 4 ? 0 : y;
  }
  const std::string total = absl::StrFormat("%.1f,%.0f\n", x_sum, y_sum);
  const std::string mean = absl::StrFormat("%.2f,%.2f\n", x_sum / (kRows + 1), y_sum / kRows);
  const auto has = [](int line, const char* what) {
    return Contains(HasSubstr(Concat("line ", line, ": this row looks like the ", what)));
  };
  EXPECT_THAT(WarningsOf("x,y\n" + rows + total + mean), AllOf(has(33, "total"), has(34, "mean")));
  EXPECT_THAT(WarningsOf("x,y\n" + total + rows), has(2, "total"));
  EXPECT_THAT(WarningsOf("x,y\n" + rows + "9.87,912.3\n" + mean), has(34, "mean"));
}

TEST_F(Warnings, AColumnThatCountsTheRowsIsNamedUnlessItWasChosen) {
  const auto file = [this](const char* name, int first, int step) {
    std::string text = Concat(name, ",y\n");
    for (int row = 0; row < 40; ++row) text += Concat(first + step * row, ",", Normal(), "\n");
    return text;
  };
  const auto advice = ElementsAre(HasSubstr("only to count the rows"));
  EXPECT_THAT(WarningsOf(file("Unnamed: 0", 7, 3)), advice);
  EXPECT_THAT(WarningsOf(file("X", 41, 1)), advice);
  EXPECT_THAT(WarningsOf(file("patient_id", 900, -7)), advice);
  EXPECT_THAT(WarningsOf(file("lfd", 1, 1)), advice);
  EXPECT_THAT(WarningsOf(file("lfd", 1, 1), {.features = {"lfd"}}), IsEmpty());
  EXPECT_THAT(WarningsOf(file("year", 1980, 1)), IsEmpty());
}

TEST_F(Warnings, DittoMarksThatSwallowRowsAreFoundAndTrueLineBreaksAreNot) {
  for (const char* delimiter : {",", "\t", " "}) {
    const auto file = [&](int opens, int closes, const char* note) {
      std::string text = Concat("x", delimiter, "note", delimiter, "y\n");
      for (int row = 0; row < 30; ++row) {
        text += Concat(Normal(), delimiter, row == opens || row == closes ? note : "ok", delimiter,
                       Normal(), "\n");
      }
      return WarningsOf(text, {.ignore = {"note"}});
    };
    for (const int closes : {6, 12}) {
      EXPECT_THAT(file(5, closes, "\""),
                  ElementsAre(AllOf(HasSubstr("line 7: a quote opens"),
                                    HasSubstr(Concat("to line ", closes + 2)))));
    }
    EXPECT_THAT(file(5, 12, "\"fell, twice, at home\nthen admitted\""), IsEmpty());
  }
}

TEST(Dates, AreToldFromOtherLevels) {
  for (const char* date : {"2021-03-04T10:00", "4.3.21", "04MAR2021", "04MAR21:10:00:00",
                           "4-Mar-21", "Mar-21", "2021-03", "03/2021", "March 4th, 2021",
                           "Thu, 4 Mar 2021", "4. März 2021", "2021Q1", "2021m3"}) {
    EXPECT_TRUE(LooksLikeDate(date)) << date;
  }
  for (const char* level :
       {"10-19", "1000-20", "10.0.0.1", "March", "Mon", "Bay 2", "Q1", "2021", "type 2a", ""}) {
    EXPECT_FALSE(LooksLikeDate(level)) << level;
  }
}

TEST(Delimiter, CommasInAlignedColumnsDoNotMakeACommaFile) {
  for (const char* text :
       {"x y\n1,5 2\n2,5 3\n4,25 1\n", "1,5 2,5\n2,5 3,5\n",
        "town x\nRiga 1,5\nBern 2,5\nOslo 3,5\n", "mass, kg   height, m\n71,5   1,8\n64,2   1,7\n",
        "name  x\nAmes, J  1\nBell, K  2\nCole, L  3\n", "name x\nAmes,J 1\nBell,K 2\nCole,L 3\n",
        "Trial 7, spring export\nx y\n1,5 2\n2,5 3\n4,5 1\n3,5 2\n6,5 2\n"}) {
    const SplitSample split = SplitSampleBestWay(text, 0);
    EXPECT_NE(split.delimiter, ',') << text;
    EXPECT_EQ(split.usual_width, 2U) << text;
  }
}

}  // namespace
}  // namespace asysonata
