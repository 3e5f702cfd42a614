// Which rows count, of a file that grows, is rewritten or is replaced.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <filesystem>
#include <random>
#include <set>
#include <string>
#include <vector>

#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "agent/spec/refusal.h"
#include "tests/unit/input/followed_file.h"

namespace asysonata {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;

struct WritingStyle {
  std::string delimiter;
  std::string ending;
  bool has_decimal_comma = false;
  bool is_utf16 = false;
  bool quotes_texts = false;
  bool has_formula = false;
};

// A file of the columns x, g, note and y, which knows which of its rows are good.
class ScriptedFile {
 public:
  struct Row {
    double x;
    std::string level;
    double y;
    size_t counts_from;  // The size of the file from which it must count.
  };

  ScriptedFile(const WritingStyle& style, std::mt19937& random) : style_(style) {
    if (style.is_utf16) bytes = "\xff\xfe";
    AddLine({"x", "g", "note", "y"});
    header_bytes = bytes.size();
    for (int k = 0; k < 120; ++k) {
      if (k >= 4 && random() % 5 == 0) AddBadLine(random);
      AddGoodLine(k, random);
    }
    AddGoodLine(120, random);
  }

  std::string bytes;
  size_t header_bytes = 0;
  std::vector<Row> rows;

 private:
  std::string Number(double value) const {
    return absl::StrReplaceAll(Concat(value), {{".", style_.has_decimal_comma ? "," : "."}});
  }

  void AddLine(const std::vector<std::string>& cells) {
    const std::string line = absl::StrJoin(cells, style_.delimiter) + style_.ending;
    if (!style_.is_utf16) {
      bytes += line;
      return;
    }
    for (const char byte : absl::StrReplaceAll(line, {{"é", "\xe9"}})) bytes += {byte, '\0'};
  }

  void AddGoodLine(int index, std::mt19937& random) {
    Row row{.x = 0.5 + static_cast<double>(random() % 40),
            .level = Concat("é", index / 25 + random() % 2),
            .y = static_cast<double>(random() % 9)};
    const bool has_long_note = open_quote_ == 0 && random() % 8 == 0;
    const std::string note =
        has_long_note ? Concat("\"two", style_.ending, "\"\"lines\"\"\"") : "n";
    AddLine({Number(row.x), style_.quotes_texts ? '"' + row.level + '"' : row.level, note,
             Number(row.y)});
    row.counts_from = bytes.size();
    // The row below a stray quote could be part of its cell, until a second row follows.
    if (open_quote_ == 1 && !style_.quotes_texts) rows.back().counts_from = bytes.size();
    open_quote_ = std::max(open_quote_ - 1, 0);
    rows.push_back(row);
  }

  void AddBadLine(std::mt19937& random) {
    if (open_quote_ > 0) return;
    const std::vector<std::vector<std::string>> lines = {
        {"1", "é0", "n"},
        {"1", "é0", "n", "2", "3", "4"},
        {"oops", "never", "n", "2"},
        {"1", "never", "n", "-1"},
        {"NA", "never", "n", "2"},
        {style_.has_formula ? "-3" : "1e200", "never", "n", "2"},
        {""},
        {"1", "never", "\"stray", "2"}};
    const size_t kind = random() % lines.size();
    AddLine(lines[kind]);
    if (kind + 1 == lines.size()) open_quote_ = 2;
  }

  WritingStyle style_;
  int open_quote_ = 0;  // The good rows still to come before a stray quote shows.
};

void ExpectScriptedRows(SiteData& site, const std::vector<ScriptedFile::Row>& rows, bool has_log) {
  ASSERT_EQ(site.rows(), std::ssize(rows)) << absl::StrJoin(site.warnings(), "\n");
  ASSERT_EQ(site.schema().has_rows, !rows.empty());
  if (rows.empty()) return;
  std::set<std::string> levels;
  for (const ScriptedFile::Row& row : rows) levels.insert(row.level);
  ASSERT_THAT(site.schema().columns[1].levels, ::testing::ElementsAreArray(levels));
  // As if another site had further levels.
  Schema agreed = site.schema();
  agreed.columns[1].levels = {"é0", "é1", "é2", "é3", "é4", "é5"};
  agreed.columns[1].groups = {};
  const absl::StatusOr<Design> design = site.Encode(agreed);
  ASSERT_TRUE(design.ok()) << design.status();
  std::vector<Vector> matrix;
  Vector targets;
  for (const ScriptedFile::Row& row : rows) {
    Vector& features = matrix.emplace_back(6);
    features[row.level.back() - '0'] = 1;
    features[0] = has_log ? std::log(row.x) : row.x;
    targets.push_back(row.y);
  }
  ASSERT_EQ(design->targets, targets);
  ASSERT_EQ(MatrixOfFollowed(*design), matrix);
}

TEST_F(FollowedFile, HoldsTheGoodRowsOfAFileWrittenInAnyPieces) {
  const std::vector<WritingStyle> styles = {
      {.delimiter = ",", .ending = "\n"},
      {.delimiter = ";", .ending = "\r\n", .has_decimal_comma = true, .has_formula = true},
      {.delimiter = "\t", .ending = "\r\n", .is_utf16 = true},
      {.delimiter = ",", .ending = "\n", .quotes_texts = true, .has_formula = true},
      {.delimiter = "|", .ending = "\n", .has_decimal_comma = true}};
  for (size_t seed = 0; seed < 45; ++seed) {
    std::mt19937 random(seed);
    const WritingStyle& style = styles[seed % styles.size()];
    const size_t window = std::vector<size_t>{0, 3, 30}[seed % 3];
    std::filesystem::remove(path_);
    ASSERT_EQ(
        Follow(style.has_formula ? "loss: poisson, formula: 'y ~ log(x) + g'" : "loss: poisson",
               Concat(style.has_formula ? "" : "label: y, ignore: [note], ",
                      window > 0 ? Concat("window: ", window) : "")),
        "");
    std::vector<ScriptedFile::Row> expected;
    for (int generation = 0; generation < 3; ++generation) {
      const ScriptedFile file(style, random);
      if (random() % 2 == 0 && generation > 0) std::filesystem::rename(path_, folder_ / "old.csv");
      for (size_t size = 0; size < file.bytes.size();) {
        SCOPED_TRACE(Concat("seed ", seed, ", file ", generation, ", after byte ", size));
        const size_t count = 1 + random() % (random() % 8 == 0 ? 600 : 30);
        const Schema schema = site_->schema();
        const uint64_t fingerprint = site_->fingerprint();
        const std::string piece = file.bytes.substr(size, count);
        const bool changed = size == 0 ? Rewrite(piece) : Append(piece);
        size += piece.size();
        const std::vector<ScriptedFile::Row> before = expected;
        if (size >= file.header_bytes) {
          expected = file.rows;
          std::erase_if(expected, [&](const auto& row) { return row.counts_from > size; });
          if (window > 0 && expected.size() > window) {
            expected.erase(expected.begin(), expected.end() - static_cast<ptrdiff_t>(window));
          }
        }
        ASSERT_NO_FATAL_FAILURE(ExpectScriptedRows(*site_, expected, style.has_formula));
        ASSERT_TRUE(changed || std::ranges::equal(before, expected, {}, &ScriptedFile::Row::x,
                                                  &ScriptedFile::Row::x));
        ASSERT_EQ(fingerprint == site_->fingerprint(), schema == site_->schema());
        ASSERT_TRUE(changed || fingerprint == site_->fingerprint());
        ASSERT_FALSE(site_->Refresh());
        ASSERT_LT(site_->warnings().size(), 20);
      }
    }
  }
}

TEST_F(FollowedFile, WaitsForAFileAndEncodesNoRowsMeanwhile) {
  Write("x,g,y\n1,a,2\n2,b,3\n");
  ASSERT_EQ(Follow(), "");
  const Schema agreed = site_->schema();
  std::filesystem::remove(path_);
  ASSERT_EQ(Follow(), "");
  EXPECT_THAT(Warnings(), HasSubstr("a.csv: there is no such file"));
  EXPECT_NE(site_->fingerprint(), 0);
  EXPECT_EQ(Encoded().rows, 0);
  for (const char* text : {"", "x,g", ",y\n"}) {
    Append(text);
    EXPECT_EQ(Encoded().rows, 0);
    const absl::StatusOr<Design> design = site_->Encode(agreed);
    ASSERT_TRUE(design.ok()) << design.status();
    EXPECT_EQ(design->rows, 0);
    EXPECT_EQ(design->features, 2);
  }
  EXPECT_TRUE(Append("1,a,2\n"));
  EXPECT_THAT(site_->warnings(), IsEmpty());
}

TEST_F(FollowedFile, RefusesAtTheStartWhatCannotSuitTheJob) {
  Write("x,y\n");
  EXPECT_THAT(Follow("loss: least_squares", "label: z"), HasSubstr("there is no column 'z'"));
  Write("PK\x03\x04 and so on");
  EXPECT_THAT(Follow(), HasSubstr("zip archive"));
  Write("x,y\n1,a\n2,b\n3,a\n");
  EXPECT_THAT(Follow(), HasSubstr("line 2: the least_squares loss needs a numeric label"));
  Write("name,y\n" + Rows(0, 43, "person#,"));
  EXPECT_THAT(Follow(), HasSubstr("identifiers"));
  EXPECT_THAT(Follow("loss: least_squares", "window: 5"), HasSubstr("identifiers"));
  Write("x,y\n" + Rows(0, 40));
  EXPECT_THAT(Follow("loss: logistic"), HasSubstr("not two classes"));
}

TEST_F(FollowedFile, KeepsTheOldRowsUntilANewFileSuits) {
  Write("x,y\n" + Rows(0, 10));
  ASSERT_EQ(Follow("loss: least_squares", "label: y"), "");
  std::filesystem::remove(path_);
  EXPECT_FALSE(site_->Refresh());
  EXPECT_THAT(Warnings(), HasSubstr("no such file; the rows read before still count"));
  EXPECT_FALSE(Rewrite("x,z\n1,2\n"));
  EXPECT_THAT(Warnings(), HasSubstr("there is no column 'y'"));
  EXPECT_FALSE(Rewrite("x,w,y\n1,2,3\n"));
  EXPECT_THAT(Warnings(), HasSubstr("the columns are now"));
  EXPECT_EQ(site_->rows(), 10);
  EXPECT_TRUE(Rewrite("y;x\n1;oops\n"));
  EXPECT_EQ(site_->rows(), 0);
  EXPECT_TRUE(Append("7;1,5\n"));
  EXPECT_THAT(MatrixOfFollowed(Encoded()), ElementsAre(Vector{1.5}));
}

TEST_F(FollowedFile, NoticesARewriteInPlaceOfTheSameSize) {
  std::string text = "x,y\n" + Rows(10000, 3000);
  Write(text);
  ASSERT_EQ(Follow(), "");
  text.replace(text.find("11000\n"), 5, "77777");
  EXPECT_TRUE(Rewrite(text));
  EXPECT_EQ(Encoded().targets[1000], 77777);
  EXPECT_FALSE(Rewrite(text));
}

TEST_F(FollowedFile, NoticesARewriteOfALargeFileAndCountsItsLines) {
  const std::string wide = std::string(100, 'n') + ",#,";
  const std::string last = Rows(100000, 200, wide);
  Write("note,x,y\n" + Rows(10000, 20000, wide) + last);
  ASSERT_EQ(Follow(), "");
  EXPECT_TRUE(Append("n,oops,1\n" + Rows(5, 1, wide)));
  EXPECT_THAT(Warnings(), HasSubstr("line 20202: column 'x' is numeric, but has 'oops'"));
  EXPECT_TRUE(Rewrite("note,x,y\n" + Rows(10000, 10000, wide) + Rows(50000, 10000, wide) + last +
                      "n,oops,1\n" + Rows(5, 1, wide)));
  EXPECT_EQ(Encoded().targets[10000], 50000);
}

TEST_F(FollowedFile, ShowsTheLatestBadRowsAndCountsAll) {
  Write("x,y\n" + Rows(1, 10));
  ASSERT_EQ(Follow("loss: least_squares, formula: 'y ~ log(x)'", "missing: error"), "");
  EXPECT_TRUE(Append(Rows(1, 3000, "-#,") + "NA,1\n1,1e160\n" + std::string(3, '\0') + "\n4,4\n"));
  EXPECT_EQ(site_->rows(), 11);
  EXPECT_THAT(site_->warnings(),
              ElementsAre(HasSubstr("skipped 3003 bad rows"), HasSubstr("line 3010: log(x) is NaN"),
                          HasSubstr("line 3011: "), HasSubstr("line 3012: column 'x' is missing"),
                          HasSubstr("line 3013: the value"), HasSubstr("line 3014: the line is")));
}

TEST_F(FollowedFile, ReadsLinesThatEndInCrAndSkipsUndecodableOnes) {
  Write("x,y\r1,1\r");
  ASSERT_EQ(Follow("loss: least_squares", "encoding: ascii"), "");
  for (int k = 0; k < 10; ++k) Append("2,2\r");
  EXPECT_TRUE(Append("3,\xff\r4,4\r"));
  EXPECT_EQ(site_->rows(), 12);
  EXPECT_THAT(Warnings(), HasSubstr("line 13: the line is not text"));

  // A character that the end of the line cuts short does not take the next line with it.
  Write("x,y\r1,1\r");
  ASSERT_EQ(Follow("loss: least_squares", "encoding: shift_jis"), "");
  for (int k = 0; k < 10; ++k) Append("2,2\r");
  EXPECT_TRUE(Append("3,\x81\r4,4\r"));
  EXPECT_EQ(site_->rows(), 12);
}

TEST_F(FollowedFile, ReadsAGzippedFileAgainOnceItIsWhole) {
  // One member with a stored block.
  const auto gzipped = [](const std::string& text) {
    uint32_t crc = ~0U;
    for (const unsigned char byte : text) {
      crc ^= byte;
      for (int bit = 0; bit < 8; ++bit) crc = crc >> 1 ^ (crc % 2 == 1 ? 0xedb88320 : 0);
    }
    const auto little = [](size_t value, int count) {
      std::string bytes;
      for (int k = 0; k < count; ++k) bytes += static_cast<char>(value >> 8 * k);
      return bytes;
    };
    return Concat("\x1f\x8b\x08", little(0, 7), "\x01", little(text.size(), 2),
                  little(~text.size(), 2), text, little(~crc, 4), little(text.size(), 4));
  };
  Write(gzipped("x,y\n1,1\n"));
  ASSERT_EQ(Follow(), "");
  const std::string more = gzipped("2,2\n");
  EXPECT_FALSE(Append(more.substr(0, 17)));
  EXPECT_EQ(site_->rows(), 1);
  EXPECT_TRUE(Append(more.substr(17)));
  EXPECT_THAT(Encoded().targets, ElementsAre(1, 2));
}

TEST_F(FollowedFile, TakesItsShareOfTheGoodRowsOfASharedFile) {
  Write("x,y\n" + Rows(0, 9) + "oops,1\n");
  ASSERT_EQ(Follow("loss: least_squares", "file: a.csv, window: 3", "{id: a}, {id: b}", 1), "");
  EXPECT_TRUE(Append(Rows(9, 3)));
  EXPECT_THAT(Encoded().targets, ElementsAre(7, 9, 11));
}

TEST_F(FollowedFile, KeepsItsRowsUnderANewNumberWhenAgentsJoin) {
  const std::string own = "{id: b, data: a.csv}";
  Write("x,y\n" + Rows(0, 5));
  ASSERT_EQ(Follow("loss: least_squares", "", own), "");
  const uint64_t fingerprint = site_->fingerprint();
  ASSERT_TRUE(Parse("loss: least_squares", "", "{id: a, data: other.csv}, " + own).ok());
  site_->Renumber(1);
  EXPECT_EQ(site_->schema().site, 1);
  EXPECT_EQ(site_->schema().columns[0].numeric_site, 1);
  EXPECT_NE(site_->fingerprint(), fingerprint);
  EXPECT_THAT(Encoded().targets, ElementsAre(0, 1, 2, 3, 4));
  EXPECT_FALSE(site_->Refresh());
}

}  // namespace
}  // namespace asysonata
