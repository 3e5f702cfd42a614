#include "agent/data/kept_file.h"

#include <fcntl.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <string>
#include <vector>

#include "agent/base/random.h"
#include "agent/data/file_source.h"
#include "agent/schema/schema.h"
#include "agent/spec/refusal.h"
#include "tests/unit/input/table_account.h"

namespace asysonata {
namespace {

using ::testing::HasSubstr;
using ::testing::StartsWith;

class KeptFiles : public ::testing::Test {
 protected:
  using Texts = std::vector<std::string>;

  void SetUp() override {
    std::string pattern = ::testing::TempDir() + "kept-XXXXXX";
    ASSERT_NE(mkdtemp(pattern.data()), nullptr);
    folder_ = pattern;
    path_ = folder_ / "a.csv";
  }
  void TearDown() override { std::filesystem::remove_all(folder_); }

  void Write(const std::string& bytes) { std::ofstream(path_, std::ios::binary) << bytes; }

  // What the kept file gives, which must be what a fresh read does.
  std::string Read(DataSpec data = {}, LabelUse label_use = LabelUse::kRequired) {
    data.file = path_;
    std::string kept = AccountOfTable(kept_.Source(data)->Read(data, label_use, {}));
    EXPECT_EQ(kept, AccountOfTable(ReadTable(data, label_use)));
    return kept;
  }

  std::string Draw(const Texts& texts) {
    return texts[random_.Between(0, static_cast<int>(texts.size()) - 1)];
  }

  // Few spellings, so that they come again.
  Texts DrawColumn(bool has_commas) {
    const Texts whole = {"1", "2", "-0", "99", "007", "1e3", " 3", "4 ", "\"5\"", "+6", "1 000"};
    const Texts points = {"1.0", "-2.5", "1.10", "1.1", "1.234", ".5", "0.12345678901234567"};
    const Texts commas = {"\"1,0\"", "\"-2,5\"", "\"1,234\"", "\"1.234,5\"", "\"99,0\""};
    const Texts words = {"a",  "b",    " a", "\"a,b\"", "\"a\"\"b\"", "\"a\nb\"",  "a\"b",
                         "#a", "\xe9", "é",  "inf",     "12%",        "2020-01-31"};
    const Texts gaps = {"", "NA", ".", "?", "\"\""};
    const bool is_text = random_.Chance(0.25);
    Texts spellings;
    for (int k = 0; k < 5; ++k) {
      const bool is_word = is_text != random_.Chance(0.01);
      const bool is_comma = has_commas != random_.Chance(0.02);
      spellings.push_back(Draw(random_.Chance(0.05)  ? gaps
                               : is_word             ? words
                               : random_.Chance(0.5) ? whole
                               : is_comma            ? commas
                                                     : points));
    }
    return spellings;
  }

  std::string DrawFile() {
    const std::string gap = Draw({",", ",", ";", ";", "\t", " ", "|"});
    const std::string end = Draw({"\n", "\n", "\r\n", "\r"});
    const bool has_commas = random_.Chance(0.3);
    std::vector<Texts> columns(4);
    for (Texts& column : columns) column = DrawColumn(has_commas);
    std::string text = random_.Chance(0.1) ? "A title" + end : "";
    text += Concat("w", gap, "x", gap, "y", gap, "z", end);
    const int rows = random_.Between(1, 14);
    for (int row = 0; row < rows; ++row) {
      if (random_.Chance(0.04)) {
        text += Draw({"", "", "# note", Concat(gap, gap, gap), Concat("1", gap, gap, gap),
                      Concat("1", gap, "2"), "\"open", Concat(row, " rows were found")});
        text += end;
      }
      for (size_t k = 0; k < columns.size(); ++k) text += (k > 0 ? gap : "") + Draw(columns[k]);
      text += (random_.Chance(0.05) ? gap : "") + end;
    }
    if (random_.Chance(0.2)) {
      text += Draw({Concat("(", rows, " rows)", end, "Time: 1 ms"), "(77 rows)", "\x1a"});
    }
    return text;
  }

  DataSpec DrawSpec() {
    const Texts names = {"w", "x", "y", "z"};
    DataSpec data;
    if (random_.Chance(0.4)) data.features = {Draw({"w", "x"})};
    if (random_.Chance(0.3)) data.label = Draw({"y", "z"});
    if (random_.Chance(0.2)) data.ignore = {Draw({"w", "x", "absent"})};
    if (random_.Chance(0.4)) data.categorical = {Draw(names)};
    if (random_.Chance(0.3))
      data.translation.missing_marks = {"NA", Draw({"99", "a", "-2,5", "1"})};
    if (random_.Chance(0.3)) {
      data.translation.recode[Draw(names)] = {
          {Draw({"1", "a", "1.1", "1,0"}), Draw({"8", "", "c"})}};
    }
    if (random_.Chance(0.05)) data.own_translation.rename = {{"w", "x"}, {"x", "w"}};
    if (random_.Chance(0.15)) data.needed = {{.name = "w", .key = "data.by", .as_text = true}};
    if (random_.Chance(0.2)) data.dialect.decimal = Draw({".", ","})[0];
    if (random_.Chance(0.02)) data.dialect.header = false;
    if (random_.Chance(0.02)) data.dialect.skip = 1;
    if (random_.Chance(0.02)) data.dialect.delimiter = ';';
    if (random_.Chance(0.02)) data.dialect.encoding = "latin1";
    data.only_needed = random_.Chance(0.1);
    data.drop_missing = random_.Chance(0.9);
    data.keeps_incomplete_rows = random_.Chance(0.2);
    return data;
  }

  std::filesystem::path folder_;
  std::filesystem::path path_;
  KeptFile kept_;
  Random random_{1};
};

TEST_F(KeptFiles, GiveWhatAFreshReadGivesForAnySpecAndFile) {
  constexpr int kFiles = 400;
  constexpr int kJobs = 20;
  int tables = 0;
  for (int file = 0; file < kFiles; ++file) {
    const std::string text = DrawFile();
    Write(text);
    for (int job = 0; job < kJobs; ++job) {
      const auto label_use = static_cast<LabelUse>(random_.Between(0, 2));
      tables += Read(DrawSpec(), label_use).starts_with("table ") ? 1 : 0;
      ASSERT_FALSE(HasFailure()) << "job " << job << " on\n" << text;
    }
  }
  // Both tables and errors were compared, and mostly without a parse.
  EXPECT_GT(tables, kFiles * kJobs / 2);
  EXPECT_LT(tables, kFiles * kJobs * 9 / 10);
  EXPECT_LT(kept_.parses(), kFiles * kJobs / 4);
}

TEST_F(KeptFiles, ParseOnceForJobsOnOtherColumnsWhateverTheRestHold) {
  std::string text = "dose;ward;broken;y\n";
  for (int row = 0; row < 3000; ++row) {
    text += Concat(row % 7, ",5;", row % 3, ";", row == 2000 ? "oops" : "1", ";", row % 2, "\n");
  }
  Write(text + "(3000 rows)\n");
  EXPECT_THAT(Read({.features = {"dose"}}), StartsWith("table "));
  EXPECT_THAT(Read({.features = {"ward"}, .categorical = {"ward"}}), HasSubstr("ward: 0|1|2"));
  EXPECT_THAT(Read(), HasSubstr("line 2002: column 'broken' is numeric, but has 'oops'"));
  EXPECT_THAT(Read({.translation = {.missing_marks = {{"oops"}}}}), HasSubstr("dropped 1 of 3000"));
  EXPECT_THAT(Read({.translation = {.recode = {{"broken", {{"oops", "2"}}}}}}, LabelUse::kNone),
              StartsWith("table "));
  EXPECT_EQ(kept_.parses(), 1);
}

TEST_F(KeptFiles, RefuseTooManyLevelsAtTheSameLine) {
  std::string text = "name,y\n";
  for (int row = 0; row <= kMaxLevels; ++row) text += Concat("n", row, ",1\n");
  Write(text + "n0,1\n");
  EXPECT_THAT(Read(), HasSubstr(Concat("line ", kMaxLevels + 3, ": column 'name' passes")));
}

TEST_F(KeptFiles, TakeAMarkWithADecimalCommaInEveryRow) {
  Write("x;y\n1,5;1\n-9,9;2\n2,5;3\n-9,9;4\n");
  EXPECT_THAT(Read({.translation = {.missing_marks = {{"-9,9"}}}}), HasSubstr("dropped 2 of 4"));
}

TEST_F(KeptFiles, KeepLibsvmRowsWhileTheyAreReadAlike) {
  Write("1 1:2 3:99\n2 2:5\n");
  Read();
  Read({.features = {"1"}});
  EXPECT_EQ(kept_.parses(), 1);
  EXPECT_THAT(Read({.translation = {.missing_marks = {{"99"}}}}), HasSubstr("dropped 1"));
  Read({.translation = {.recode = {{"label", {{"2", "0"}}}}}});
  Read({}, LabelUse::kNone);
  EXPECT_EQ(kept_.parses(), 4);
}

TEST_F(KeptFiles, NoticeAFileThatIsRewrittenReplacedOrRemoved) {
  Write("x,y\n1,2\n");
  const std::string first = Read();
  const auto written_at = std::filesystem::last_write_time(path_);
  Write("x,y\n3,4\n");
  std::filesystem::last_write_time(path_, written_at);
  EXPECT_NE(Read(), first);
  std::ofstream(folder_ / "new") << "x,y\n1,2\n";
  std::filesystem::rename(folder_ / "new", path_);
  EXPECT_EQ(Read(), first);
  std::filesystem::remove(path_);
  EXPECT_THAT(Read(), HasSubstr("cannot be read"));
  EXPECT_EQ(kept_.parses(), 3);
}

// Only the first write to a mapped page sets the file's times.
TEST_F(KeptFiles, NoticeAChangeThatLeavesTheTimesAsTheyWere) {
  const std::string text = "x,y\n1,2\n";
  Write(text);
  const int descriptor = open(path_.c_str(), O_RDWR | O_CLOEXEC);
  void* const pages = mmap(nullptr, text.size(), PROT_WRITE, MAP_SHARED, descriptor, 0);
  close(descriptor);
  ASSERT_NE(pages, MAP_FAILED);
  static_cast<char*>(pages)[4] = '3';
  const std::string first = Read();
  static_cast<char*>(pages)[4] = '4';
  EXPECT_NE(Read(), first);
  munmap(pages, text.size());
}

TEST_F(KeptFiles, DoNotMixTwoVersionsWhenTheFileChangesDuringARead) {
  Write("x,y\n1,2\n");
  Read();
  const DataSpec data{.file = path_};
  bool has_changed = false;
  const absl::StatusOr<Table> table =
      kept_.Source(data)->Read(data, LabelUse::kRequired, [&](double) {
        if (!std::exchange(has_changed, true)) Write("x,y\n5,6\n7,8\n");
        return true;
      });
  EXPECT_EQ(AccountOfTable(table), Read());
}

TEST_F(KeptFiles, StopWhenAskedAndKeepNoPartOfAParse) {
  std::string text = "x,y\n";
  for (int row = 0; row < 50'000; ++row) text += Concat(row % 91, ",", row % 13, "\n");
  Write(text);
  const DataSpec data{.file = path_};
  for (int round = 0; round < 2; ++round) {
    const auto stopped = kept_.Source(data)->Read(data, LabelUse::kRequired,
                                                  [](double share) { return share < 0.9; });
    EXPECT_TRUE(absl::IsCancelled(stopped.status()));
    Read();
    EXPECT_EQ(kept_.parses(), 2);
  }
}

}  // namespace
}  // namespace asysonata
