#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <string>
#include <vector>

#include "absl/strings/str_join.h"
#include "agent/base/random.h"
#include "agent/data/cell.h"
#include "agent/data/file_source.h"
#include "agent/data/kept_file.h"
#include "agent/data/layout.h"
#include "agent/data/needed_columns.h"
#include "agent/spec/refusal.h"
#include "tests/unit/input/stats_writer.h"
#include "tests/unit/input/table_account.h"

namespace asysonata {
namespace {

using ::testing::HasSubstr;
using ::testing::StartsWith;

const WrittenKind kStataKind = {readstat_begin_writing_dta, 118};
const WrittenKind kSasKind = {readstat_begin_writing_sas7bdat};
const WrittenKind kTransportKind = {readstat_begin_writing_xport, 5};
const WrittenKind kWrittenKinds[] = {{readstat_begin_writing_dta, 114},
                                     {readstat_begin_writing_dta, 117},
                                     kStataKind,
                                     {readstat_begin_writing_sav},
                                     {readstat_begin_writing_sav, 2, READSTAT_COMPRESS_ROWS},
                                     {readstat_begin_writing_sav, 3, READSTAT_COMPRESS_BINARY},
                                     {readstat_begin_writing_por},
                                     kSasKind,
                                     {readstat_begin_writing_sas7bdat, 0, READSTAT_COMPRESS_ROWS},
                                     kTransportKind,
                                     {readstat_begin_writing_xport, 8}};

class StatsFiles : public ::testing::Test {
 protected:
  void SetUp() override {
    std::string pattern = ::testing::TempDir() + "stats-XXXXXX";
    ASSERT_NE(mkdtemp(pattern.data()), nullptr);
    folder_ = pattern;
  }
  void TearDown() override { std::filesystem::remove_all(folder_); }

  void Write(const std::string& bytes, const std::string& name = "a.data") {
    std::filesystem::remove(folder_ / name);
    std::ofstream(folder_ / name, std::ios::binary) << bytes;
  }
  void WriteStata(const WrittenColumn& first) {
    Write(StatsBytes(kStataKind, {first, {"Y", Vector(first.numbers.size(), 1)}}));
  }

  // The cells row by row, with levels in quotes, and then the warnings; or else the error.
  std::string Read(const std::string& data = "", const std::string& model = "loss: least_squares") {
    const absl::StatusOr<Spec> spec = ParseSpec(
        Concat("model: {", model, "}\ndata: {", data, "}\nagents: [{id: a, data: a.data}]"),
        folder_ / "job.yaml");
    if (!spec.ok()) return spec.status().ToString();
    const DataSpec own = DataSpecOf(*spec, 0);
    const absl::StatusOr<Table> table = ReadTable(own, LabelUseOf(*spec));
    EXPECT_EQ(AccountOfTable(kept_.Source(own)->Read(own, LabelUseOf(*spec), {})),
              AccountOfTable(table));
    return table.ok() ? Show(*table) : std::string(table.status().message());
  }

  static std::string Show(const Table& table) {
    const auto show = [](const TableColumn& column, double cell) {
      return column.categorical ? Quoted(column.texts[UnboxText(cell)]) : NumberText(cell);
    };
    std::string text;
    for (size_t row = 0; row < table.rows(); ++row) {
      std::vector<std::string> cells;
      for (size_t k = 0; k < table.columns.size(); ++k) {
        cells.push_back(show(table.columns[k], table.cells[row * table.columns.size() + k]));
      }
      if (table.label) cells.push_back(show(*table.label, table.labels[row]));
      text += absl::StrJoin(cells, " ") + ";";
    }
    return text + absl::StrJoin(table.warnings, "\n");
  }

  const WrittenColumn ward_ = {"WARD", {1, 2, 2, 1}, {{1, "east"}, {2, "west"}}};
  const std::vector<WrittenColumn> columns_ = {
      ward_, {"DOSE", {0.5, -2, NAN, 8}}, {"Y", {3, 4, 5, 6}}};
  std::filesystem::path folder_;
  KeptFile kept_;
};

TEST_F(StatsFiles, EveryKindGivesItsLabelsAndMissingValuesAndIsParsedOnce) {
  Write(SasCatalogueBytes(ward_), "a.sas7bcat");
  for (const WrittenKind& kind : kWrittenKinds) {
    SCOPED_TRACE(&kind - kWrittenKinds);
    const int64_t parses = kept_.parses();
    Write(StatsBytes(kind, columns_));
    EXPECT_EQ(Read("features: [ward]"), "'east' 3;'west' 4;'west' 5;'east' 6;");
    EXPECT_THAT(Read(), StartsWith("'east' 0.5 3;'west' -2 4;'east' 8 6;"));
    EXPECT_THAT(Read("missing: error"), HasSubstr("a.data: line 3: column 'DOSE' is missing"));
    EXPECT_EQ(kept_.parses(), parses + 1);
  }
}

TEST_F(StatsFiles, SasLabelsComeFromTheCatalogueAsItNowIs) {
  Write(StatsBytes(kSasKind, columns_));
  EXPECT_THAT(Read("features: [ward]"), StartsWith("1 3;2 4;"));
  EXPECT_THAT(Read("features: [ward]"), HasSubstr("'WARD', are not in a.sas7bcat or formats"));
  Write(SasCatalogueBytes(ward_), "formats.sas7bcat");
  EXPECT_THAT(Read("features: [ward]"), StartsWith("'east' 3;"));
  const std::string own = SasCatalogueBytes({"WARD", {}, {{1, "north"}, {2, "south"}}});
  Write(own, "a.sas7bcat");
  EXPECT_THAT(Read("features: [ward]"), StartsWith("'north' 3;"));
  Write(own.substr(0, own.size() - 100), "a.sas7bcat");
  EXPECT_THAT(Read("features: [ward]"), HasSubstr("a.sas7bcat: this is a SAS file, but it is dam"));
  EXPECT_THAT(Read("features: [dose]"), StartsWith("0.5 3;"));
}

TEST_F(StatsFiles, APartlyLabelledScaleStaysNumbers) {
  WriteStata({"age", {34, 99, 51}, {{99, "Unknown"}}});
  EXPECT_THAT(Read(), StartsWith("34 1;99 1;51 1;"));
  EXPECT_THAT(Read(), HasSubstr("only some values, so 'Unknown' is read as 99"));
  for (const std::string mark : {"Unknown", "99"}) {
    const std::string read = Read("missing_marks: [" + mark + "]");
    EXPECT_THAT(read, StartsWith("34 1;51 1;"));
    EXPECT_THAT(read, ::testing::Not(HasSubstr("only some")));
  }
  EXPECT_EQ(Read("categorical: [age]"), "'34' 1;'Unknown' 1;'51' 1;");
  WriteStata({"age", {34, 51}, {{99, "Unknown"}}});
  EXPECT_EQ(Read(), "34 1;51 1;");
}

TEST_F(StatsFiles, RecodeAndMarksTakeALabelOrACode) {
  WriteStata({"x", {1, 2, 9}, {{1, "no"}, {2, "yes"}}});
  EXPECT_THAT(Read("missing_marks: [9]"), StartsWith("'no' 1;'yes' 1;"));
  EXPECT_EQ(Read("recode: {x: {9: 7, 'no': never}}"), "'never' 1;'yes' 1;'7' 1;");
  EXPECT_EQ(Read("recode: {x: {1: 0, 'yes': 5}}"), "0 1;5 1;9 1;");
  WriteStata({"x", {1, 2, 3}, {{1, "0"}, {2, "1"}, {3, "2+"}}});
  EXPECT_EQ(Read("recode: {x: {1: one}}"), "'0' 1;'one' 1;'2+' 1;");
}

TEST_F(StatsFiles, LabelsThatAreAllNumbersAreTheValues) {
  WriteStata({"x", {1, 2}, {{1, "10"}, {2, "2.5"}}});
  EXPECT_EQ(Read(), "10 1;2.5 1;");
}

TEST_F(StatsFiles, CodesWithOneLabelAreOneLevelUnlessRecoded) {
  WriteStata({"x", {1, 2, 3}, {{1, "a"}, {2, "other"}, {3, "other"}}});
  EXPECT_THAT(Read(), StartsWith("'a' 1;'other' 1;'other' 1;"));
  EXPECT_THAT(Read(), HasSubstr("the label 'other' for both '2' and '3'"));
  EXPECT_EQ(Read("recode: {x: {3: rest}}"), "'a' 1;'other' 1;'rest' 1;");
}

TEST_F(StatsFiles, AnOutcomeKeepsItsCodesUnlessItsClassesGoByName) {
  WriteStata({"dead", {0, 1}, {{0, "Survived"}, {1, "Died"}}});
  EXPECT_EQ(Read("label: dead", "loss: logistic"), "1 0;1 1;");
  EXPECT_EQ(Read("label: dead, categorical: [dead]", "loss: logistic"), "1 '0';1 '1';");
  EXPECT_EQ(Read("", "loss: cox, formula: 'Surv(Y, dead) ~ Y'"), "1 0;1 1;");
  EXPECT_EQ(Read("label: dead, positive: [Died]", "loss: logistic"), "1 'Survived';1 'Died';");
  EXPECT_EQ(Read("label: dead", "loss: softmax"), "1 'Survived';1 'Died';");
  WriteStata({"ill", {1, 2}, {{1, "Yes"}, {2, "No"}}});
  EXPECT_THAT(Read("label: ill", "loss: logistic"), HasSubstr("1 for 'Yes' and 2 for 'No'"));
}

TEST_F(StatsFiles, ArithmeticTakesCodesAndComparisonWithTextTakesLabels) {
  WriteStata({"x", {1, 2}, {{1, "low"}, {2, "high"}}});
  const auto by = [&](const std::string& right) {
    return Read("", "loss: least_squares, formula: 'Y ~ " + right + "'");
  };
  EXPECT_EQ(by("x"), "1 'low';1 'high';");
  EXPECT_EQ(by("I(x == \"low\")"), "1 'low';1 'high';");
  EXPECT_EQ(by("I(x)"), "1 1;1 2;");
  EXPECT_EQ(by("x + I(x^2)"), "1 1;1 2;");
  EXPECT_EQ(Read("weights: x"), "1 1;2 1;");
}

TEST_F(StatsFiles, DatesAreDaysSince1970InEveryPackage) {
  constexpr double kDays = 19'783;  // 1 March 2024.
  constexpr double kDay = 86'400;
  const auto read = [&](const WrittenKind& kind, const std::string& format, double value) {
    Write(StatsBytes(kind, {{"D", {value}, {}, format}, {"Y", {1}}}));
    return Read() + Read("categorical: [d]");
  };
  const std::string date = "19783 1;'2024-03-01' 1;";
  const std::string noon = "19783.5 1;'2024-03-01 12:00:00' 1;";
  EXPECT_EQ(read(kStataKind, "%tc", (kDays + 3653.5) * kDay * 1000), noon);
  EXPECT_EQ(read(kStataKind, "%tm", 64 * 12 + 2), date);
  EXPECT_EQ(read(kStataKind, "%tq", -1), "-3745 1;'1959-10-01' 1;");
  EXPECT_EQ(read({readstat_begin_writing_sav}, "EDATE10", (kDays + 141'428) * kDay), date);
  EXPECT_EQ(read(kSasKind, "DDMMYYP10", kDays + 3653), date);
  EXPECT_EQ(read(kTransportKind, "DATETIME20", (kDays + 3653.5) * kDay), noon);
  EXPECT_EQ(read(kSasKind, "TIME8", 60), "60 1;'60' 1;");
  EXPECT_EQ(read(kStataKind, "%tdCCYY", kDays + 3653), date);
  EXPECT_EQ(Read("missing_marks: [19783]"), "19783 1;");
  EXPECT_THAT(Read("missing_marks: ['2024-03-01']"), HasSubstr("dropped 1 of 1"));
}

TEST_F(StatsFiles, ACutAnywhereIsToldOrLosesNothing) {
  Write(SasCatalogueBytes(ward_), "a.sas7bcat");
  std::vector<WrittenColumn> columns = columns_;
  for (WrittenColumn& column : columns) column.numbers.resize(9, 1);
  const DataSpec data{.file = folder_ / "a.data"};
  for (const WrittenKind& kind : kWrittenKinds) {
    const std::string bytes = StatsBytes(kind, columns);
    Write(bytes);
    const std::string whole = Show(ReadTable(data, LabelUse::kRequired).value());
    const size_t step = bytes.size() > 5000 ? 37 : 1;
    // A shorter file has no signature, and is judged as text.
    const size_t least = kind.begin == readstat_begin_writing_por ? 480 : 24;
    for (size_t size = bytes.size() - 1; size >= least + step; size -= step) {
      std::filesystem::resize_file(data.file, size);
      const absl::StatusOr<Table> table = ReadTable(data, LabelUse::kRequired);
      SCOPED_TRACE(Concat("kind ", &kind - kWrittenKinds, ", ", size, " of ", bytes.size()));
      if (!table.ok()) {
        ASSERT_THAT(std::string(table.status().message()), HasSubstr("a.data: "));
        continue;
      }
      // A transport file that is cut between both records and rows is a whole one.
      if (kind.begin == readstat_begin_writing_xport && table->rows() == 0) continue;
      if (Show(*table) != whole) {
        ASSERT_THAT(Show(*table), HasSubstr("are not in the file"));
      }
    }
  }
}

TEST_F(StatsFiles, ATransportFileOfTwoDataSetsIsRefused) {
  const std::string one = StatsBytes(kTransportKind, columns_);
  Write(one + one.substr(one.find("HEADER RECORD*******MEMBER")));
  EXPECT_THAT(Read(), HasSubstr("several data sets"));
}

TEST_F(StatsFiles, DamagedBytesGiveATableOrAnErrorThatNamesTheFile) {
  Random random(1);
  int refused = 0;
  const DataSpec data{.file = folder_ / "a.data"};
  for (const WrittenKind& kind : kWrittenKinds) {
    const std::string bytes = StatsBytes(kind, columns_);
    for (int trial = 0; trial < 300; ++trial) {
      std::string damaged = bytes;
      for (int changes = random.Between(1, 4); changes > 0;) {
        char& byte = damaged[random.Between(0, static_cast<int>(damaged.size()) - 1)];
        if (byte == '\0' && random.Chance(0.9)) continue;  // Most are padding.
        byte = static_cast<char>(random.Between(0, 255));
        --changes;
      }
      Write(damaged);
      const absl::Status status = ReadTable(data, LabelUse::kRequired).status();
      if (status.ok()) continue;
      ++refused;
      ASSERT_TRUE(absl::IsInvalidArgument(status)) << status;
      ASSERT_THAT(std::string(status.message()), HasSubstr("a.data: "));
    }
  }
  EXPECT_GT(refused, 500);
}

}  // namespace
}  // namespace asysonata
