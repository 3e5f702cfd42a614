// The quick ways to read a cell and a row, against the general ones.

#include <gtest/gtest.h>

#include <bit>
#include <cstdlib>
#include <regex>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "agent/base/random.h"
#include "agent/data/short_text.h"
#include "agent/data/table_schema.h"
#include "agent/data/text_source.h"

namespace asysonata {
namespace {

#ifdef __x86_64__
TEST(ShortDecimal, IsExactlyThatOfTheCLibraryAndTakesNothingElse) {
  const std::regex decimal(R"(-?(\d+\.?\d*|\.\d+))");
  Random random(1);
  const auto draw = [&](size_t size, std::string_view bytes) {
    std::string text(size, ' ');
    for (char& byte : text) byte = bytes[random.Between(0, static_cast<int>(bytes.size()) - 1)];
    return text;
  };
  for (int trial = 0; trial < 20'000; ++trial) {
    std::string text = draw(random.Between(0, 17), "00123456789");
    for (int odd = random.Between(0, 2); odd > 0 && !text.empty(); --odd) {
      text[random.Between(0, static_cast<int>(text.size()) - 1)] = draw(1, "......-+e/: \xb0")[0];
    }
    if (random.Chance(0.4)) text.insert(0, "-");
    const std::string padded = draw(kTextPadding, "1.-,") + text + draw(kTextPadding, "1.-,");
    double number = 0;
    const bool taken = ParseShortDecimal(&padded[kTextPadding], text.size(), '.', number);
    ASSERT_EQ(taken, text.size() < 16 && std::regex_match(text, decimal)) << text;
    if (!taken) continue;
    ASSERT_EQ(std::bit_cast<uint64_t>(number),
              std::bit_cast<uint64_t>(std::strtod(text.c_str(), nullptr)))
        << text;
  }
}
#endif

// All that reading tells, but for the quotation of a line, which ends with the line.
std::string AccountOfReading(const std::string& text, const DataSpec& data) {
  const absl::StatusOr<Table> table = TextSource(text, "rows").Read(data, LabelUse::kRequired, {});
  if (!table.ok()) {
    const std::string message(table.status().message());
    return message.substr(0, message.find("the row has"));
  }
  return absl::StrCat("read ", FingerprintOfTable(*table), ", lines ",
                      absl::StrJoin(table->lines, " "), ": ", absl::StrJoin(table->warnings, "; "));
}

// An empty cell after the last is allowed, and makes a row one that is not plain.
TEST(PlainRows, ReadAsTheyWouldInFull) {
  const std::vector<std::string> numbers = {
      "1",  "-2.5", " 3", "4 ", "\"5\"", "1e3", "99", "", "NA", "1.000", "0.12345678901234567",
      "+6", "007"};
  const std::vector<std::string> words = {"a",
                                          "b",
                                          " a",
                                          "a ",
                                          "\"a\"",
                                          "\"a,b\"",
                                          "\"a\"\"b\"",
                                          "a\"b",
                                          "a\"\"b",
                                          "\"a\"b",
                                          "#a",
                                          "",
                                          "NA",
                                          "1",
                                          "1.0",
                                          "(2 rows)",
                                          "(3 rows)",
                                          "\xe9",
                                          "a name of more than sixteen bytes"};
  Random random(1);
  const auto draw = [&](const auto& choices) {
    return choices[random.Between(0, static_cast<int>(std::size(choices)) - 1)];
  };
  int read = 0;
  for (int trial = 0; trial < 1500; ++trial) {
    const char delimiter = draw(std::string_view(",,;\t"));
    DataSpec data;
    data.dialect = {.delimiter = delimiter, .header = true, .skip = 0};
    if (random.Chance(0.5)) data.categorical = {"w"};
    if (random.Chance(0.2)) data.ignore = {"x"};
    if (random.Chance(0.2)) data.translation.missing_marks = {"NA", "99"};
    if (random.Chance(0.2)) data.translation.recode["x"] = {{"1", "8"}};
    // Few spellings, so that they come again.
    const std::vector<std::string> ws = {"a", draw(words), draw(words)};
    const std::vector<std::string> xs = {draw(numbers), draw(numbers), draw(numbers)};
    const std::string gap(1, delimiter);
    std::string plain = absl::StrCat("w", gap, "x", gap, "y\n");
    std::string full = absl::StrCat("w", gap, "x", gap, "y", gap, "\n");
    for (int row = 0; row < 12; ++row) {
      const std::string line = absl::StrCat(draw(ws), gap, draw(xs), gap, draw(xs));
      absl::StrAppend(&plain, line, "\n");
      absl::StrAppend(&full, line, gap, "\n");
    }
    const std::string account = AccountOfReading(plain, data);
    ASSERT_EQ(account, AccountOfReading(full, data)) << plain;
    read += account.starts_with("read ") ? 1 : 0;
  }
  EXPECT_GT(read, 1000);
}

TEST(PlainRows, ARowOfKnownCellsMustStillHaveTheTablesWidth) {
  for (const std::string line : {"a,1", "a,1,2,3", "\"a,1,2", "a,1,\"2"}) {
    const std::string text = "w,x,y\na,1,2\na,1,2\na,1,2\n" + line + "\n";
    EXPECT_FALSE(TextSource(text, "rows").Read({}, LabelUse::kRequired, {}).ok()) << line;
  }
}

}  // namespace
}  // namespace asysonata
