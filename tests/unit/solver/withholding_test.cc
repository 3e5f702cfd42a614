#include "agent/model/withholding.h"

#include <functional>
#include <numeric>
#include <set>
#include <vector>

#include "agent/base/random.h"
#include "gtest/gtest.h"

namespace asysonata {
namespace {

constexpr int64_t kLeastCell = 3;

// Every table of counts that agrees with what is shown: the cells, and the totals of rows and
// columns.
class TablesThatFit {
 public:
  TablesThatFit(const std::vector<Counts>& truth, const WithheldParts& parts)
      : truth_(truth), parts_(parts), guess_(truth), values_(truth.size() * truth[0].size()) {
    for (const Counts& row : truth) total_ += std::reduce(row.begin(), row.end());
    Fill(0, total_);
  }

  const std::set<int64_t>& ValuesOf(size_t row, size_t column) const {
    return values_[row * truth_[0].size() + column];
  }

 private:
  static int64_t RowSum(const std::vector<Counts>& table, size_t row) {
    return std::reduce(table[row].begin(), table[row].end());
  }

  static int64_t ColumnSum(const std::vector<Counts>& table, size_t column) {
    int64_t sum = 0;
    for (const Counts& row : table) sum += row[column];
    return sum;
  }

  void Fill(size_t cell, int64_t left) {
    const size_t width = truth_[0].size();
    const size_t row = cell / width;
    const size_t column = cell % width;
    if (column == 0 && row > 0 && !parts_.groups[row - 1] &&
        RowSum(guess_, row - 1) != RowSum(truth_, row - 1))
      return;
    if (row == truth_.size()) return Record(left);
    const bool is_hidden =
        parts_.groups[row] || parts_.categories[column] || parts_.cells[row][column];
    for (int64_t value = 0; value <= left; ++value) {
      if (!is_hidden && value != truth_[row][column]) continue;
      guess_[row][column] = value;
      Fill(cell + 1, left - value);
    }
  }

  void Record(int64_t left) {
    const size_t width = truth_[0].size();
    for (size_t column = 0; column < width; ++column) {
      if (left != 0 ||
          (!parts_.categories[column] && ColumnSum(guess_, column) != ColumnSum(truth_, column)))
        return;
    }
    for (size_t cell = 0; cell < values_.size(); ++cell)
      values_[cell].insert(guess_[cell / width][cell % width]);
  }

  const std::vector<Counts>& truth_;
  const WithheldParts& parts_;
  std::vector<Counts> guess_;
  std::vector<std::set<int64_t>> values_;
  int64_t total_ = 0;
};

TEST(Withholding, NoSmallCellFollowsFromWhatIsShown) {
  Random random(1);
  int small_cells = 0;
  for (int draw = 0; draw < 300; ++draw) {
    std::vector<Counts> truth(random.Between(1, 3), Counts(random.Between(1, 3)));
    for (Counts& row : truth) {
      for (int64_t& cell : row) cell = random.Chance(0.25) ? 0 : random.Between(1, 5);
    }
    const WithheldParts parts = WithholdLevels(truth, kLeastCell, {});
    if (parts.everything) continue;
    const TablesThatFit tables(truth, parts);
    for (size_t row = 0; row < truth.size(); ++row) {
      for (size_t column = 0; column < truth[0].size(); ++column) {
        if (truth[row][column] == 0 || truth[row][column] >= kLeastCell) continue;
        ++small_cells;
        ASSERT_GT(tables.ValuesOf(row, column).size(), kLeastCell) << testing::PrintToString(truth);
      }
    }
  }
  EXPECT_GT(small_cells, 200);
}

TEST(Withholding, ATableOfLargeCellsAndZerosIsShownWhole) {
  const WithheldParts parts = WithholdLevels({{3, 0, 9}, {0, 4, 5}}, kLeastCell, {});
  EXPECT_FALSE(parts.everything);
  EXPECT_EQ(parts.groups, std::vector<bool>(2));
  EXPECT_EQ(parts.categories, std::vector<bool>(3));
  EXPECT_EQ(parts.cells, std::vector(2, std::vector<bool>(3)));
}

TEST(Withholding, ASmallCountTakesTheNextSmallestWithIt) {
  EXPECT_EQ(WithholdCounts({40, 1, 0, 7, 20}, kLeastCell),
            (std::vector<bool>{false, true, false, true, false}));
  EXPECT_EQ(WithholdCounts({40, 2, 2}, kLeastCell), (std::vector<bool>{false, true, true}));
}

// A level that is named has at least kLeastCell rows, so a hidden sum of 4 would be 3 and 1.
TEST(Withholding, ACoverThatIsKnownToBeLargeLeavesRoomForAnySmallCount) {
  EXPECT_EQ(WithholdCounts({1, 3, 60, 70}, kLeastCell),
            (std::vector<bool>{true, true, true, false}));
}

// Groups in which the value k occurs counts[k] times.
std::vector<ValueCounts> GroupsOfValues(const std::vector<Counts>& table) {
  std::vector<ValueCounts> groups(table.size());
  for (size_t group = 0; group < table.size(); ++group) {
    for (size_t k = 0; k < table[group].size(); ++k) {
      if (table[group][k] > 0) groups[group].Add(static_cast<double>(k), table[group][k]);
    }
  }
  return groups;
}

TEST(Withholding, AMeanOfZerosAndOnesIsACountToo) {
  // The second group cannot cover the first's single one, since it has none.
  const WithheldParts parts =
      WithholdNumbers(GroupsOfValues({{9, 1}, {5, 0}, {20, 6}, {30, 8}}), kLeastCell, {});
  EXPECT_EQ(parts.groups, (std::vector<bool>{true, false, true, false}));
  EXPECT_FALSE(parts.everything);
  EXPECT_TRUE(WithholdNumbers(GroupsOfValues({{9, 1}, {5, 1}}), kLeastCell, {}).everything);
}

TEST(Withholding, SoIsThatOfAGroupInWhichAVariedColumnIsNearlyConstant) {
  const Counts varied = {20, 20, 20, 20, 20};
  EXPECT_EQ(WithholdNumbers(GroupsOfValues({{59, 1}, varied, varied}), kLeastCell, {}).groups,
            (std::vector<bool>{true, true, false}));
  // Nor does a constant group cover a single row.
  EXPECT_EQ(WithholdNumbers(GroupsOfValues({{0, 1}, {30}, varied}), kLeastCell, {}).groups,
            (std::vector<bool>{true, false, true}));
}

}  // namespace

}  // namespace asysonata
