#include "agent/data/far_cells.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "agent/base/name_list.h"
#include "agent/base/text.h"
#include "agent/data/column_cells.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

// A gap is the factor by which a value is further from the middle than all nearer ones. Even in a
// Cauchy tail, the furthest value has a gap above G in only one column of G.
constexpr double kFarGap = 1e3;
constexpr double kFarGapOfCodes = 20;
constexpr double kFarGapBeyondFew = 1e5;
constexpr size_t kFewValues = 10;
// The least width of a column as a share of its middle, so that rounding noise makes no gap.
constexpr double kLeastWidth = 1e-4;
constexpr double kHugeValue = 1e15;
constexpr size_t kValuesSampled = 512;
constexpr size_t kMostFarColumns = 10;
constexpr char kFillAdvice[] =
    "; it is used as it stands, so if it means a missing value, list it in `missing_marks`, with "
    "any default marks that the file has, such as NA";

// The usual codes for "unknown": 99, -9999 or 99999.9, and the ends of the integer types.
bool IsCode(double value) {
  constexpr double kEnds[] = {32767, 32768, 65535, 2147483647, 2147483648, 4294967295};
  if (std::abs(value) < 99) return false;
  return std::ranges::count(kEnds, std::abs(value)) > 0 ||
         NumberText(value).find_first_not_of("-.9") == std::string::npos;
}

// 99 is also an age and a percentage, so only a gap gives it away.
bool IsUsualFill(double value) {
  return std::abs(value) >= kHugeValue || (IsCode(value) && (value < 0 || value >= 999));
}

// Enough of a column to rule most out in one pass: its largest values against its geometric mean.
struct Magnitudes {
  double least = HUGE_VAL;
  double greatest = -HUGE_VAL;
  int64_t exponents = 0;
  int64_t not_zero = 0;

  void Add(double value) {
    least = std::min(least, value);
    greatest = std::max(greatest, value);
    exponents += static_cast<int64_t>(std::bit_cast<uint64_t>(value) >> 52 & 0x7ff);
    not_zero += value != 0 ? 1 : 0;
  }

  bool MayHaveFarCell() const {
    if (not_zero == 0) return false;
    const double typical = std::exp2(static_cast<double>(exponents) / not_zero - 1023);
    const double largest = std::max(-least, greatest);
    // Such as a zero among time stamps. `typical` leaves out the mantissas, and so may be half.
    const bool has_low_cell = largest < 4 * typical && greatest - least > largest / 2;
    return largest >= kFarGap / 10 * typical || largest >= kHugeValue || has_low_cell ||
           IsCode(least) || IsCode(greatest);
  }
};

// That of the values that are not far.
struct UsualRange {
  double least;
  double greatest;
  bool Has(double value) const { return value >= least && value <= greatest; }
};

// Each value counts once, so that neither many zeros nor many fills move the middle. A sample that
// includes a column's extremes has a gap wherever the column has one.
std::optional<UsualRange> FindGap(Vector values, bool is_sample) {
  std::ranges::sort(values);
  values.erase(std::unique(values.begin(), values.end()), values.end());
  const size_t count = values.size();
  const auto size_of = [](double value) { return std::abs(value); };
  const double middle = std::ranges::min(values[(count - 1) / 2], values[count / 2], {}, size_of);
  const auto distance = [middle](double value) { return std::abs(value - middle); };
  // More far values than this are a second population.
  const size_t most_far = std::min(count / 2, std::max<size_t>(3, count / 20));
  std::optional<UsualRange> usual;
  size_t low = 0;
  size_t high = count - 1;
  for (size_t far = 1; far <= most_far; ++far) {
    const double value =
        distance(values[low]) > distance(values[high]) ? values[low++] : values[high--];
    const double width =
        std::max({distance(values[low]), distance(values[high]), kLeastWidth * std::abs(middle)});
    // Beside one other value, even a large one may be all that the column has to say.
    if (low == high && !is_sample && !(IsUsualFill(value) && std::abs(value) >= 9999)) break;
    const bool has_few = count - far < kFewValues && !is_sample && !IsUsualFill(value);
    const double needed = IsCode(value) ? kFarGapOfCodes : has_few ? kFarGapBeyondFew : kFarGap;
    if (distance(value) >= needed * width) usual = {values[low], values[high]};
  }
  return usual;
}

// The cells of one column, with their rows.
struct ColumnValues {
  Vector values;
  std::vector<size_t> rows;

  void Add(size_t row, double value) {
    values.push_back(value);
    rows.push_back(row);
  }
};

// Sorting a whole column would cost more than reading it did, so a sample is asked first.
bool SampleHasGap(const Magnitudes& column, Vector sample) {
  sample.insert(sample.end(), {column.least, column.greatest});
  return FindGap(std::move(sample), true).has_value();
}

class FarCellReport {
 public:
  explicit FarCellReport(Table& table) : table_(table) {}

  void Check(const std::string& title, const ColumnValues& column) {
    Vector values = column.values;
    if (values.size() < table_.rows()) values.push_back(0);  // A sparse column lists none.
    const std::optional<UsualRange> usual = FindGap(std::move(values), false);
    if (!usual) return;
    std::vector<size_t> far;
    for (size_t i = 0; i < column.values.size(); ++i) {
      if (!usual->Has(column.values[i])) far.push_back(i);
    }
    if (far.empty()) return;
    const double value = column.values[far[0]];
    const bool is_common = far.size() > std::max<size_t>(3, table_.rows() / 4);
    if ((is_common && !IsUsualFill(value)) || ++columns_ > kMostFarColumns) return;
    std::vector<std::string> lines;
    lines.reserve(far.size());
    for (size_t i = 1; i < far.size(); ++i)
      lines.push_back(Concat(table_.lines[column.rows[far[i]]]));
    table_.Warn(
        table_.lines[column.rows[far[0]]],
        Concat(title, " has ", NumberText(value), ", far from its other values, which run from ",
               NumberText(usual->least), " to ", NumberText(usual->greatest),
               lines.empty()
                   ? ""
                   : Concat(" (likewise line", lines.size() > 1 ? "s " : " ", NameList(lines), ")"),
               kFillAdvice));
  }

  void Check(const ColumnCells& cells, const Magnitudes& magnitudes) {
    if (cells.column().categorical || !magnitudes.MayHaveFarCell()) return;
    if (magnitudes.least == magnitudes.greatest && IsUsualFill(cells[0])) {
      return table_.Warn(table_.lines[0], Concat(cells.Title(), " has ", NumberText(cells[0]),
                                                 " in every row", kFillAdvice));
    }
    Vector sample;
    const size_t stride = table_.rows() / kValuesSampled + 1;
    for (size_t row = 0; row < table_.rows(); row += stride) sample.push_back(cells[row]);
    if (!SampleHasGap(magnitudes, std::move(sample))) return;
    ColumnValues column;
    for (size_t row = 0; row < table_.rows(); ++row) column.Add(row, cells[row]);
    Check(cells.Title(), column);
  }

  void Finish() {
    if (columns_ <= kMostFarColumns) return;
    table_.Warn(0, Concat("of the other columns, ", columns_ - kMostFarColumns,
                          " have such far values too"));
  }

 private:
  Table& table_;
  size_t columns_ = 0;
};

void CheckDenseColumns(Table& table, FarCellReport& report) {
  const size_t width = table.columns.size();
  std::vector<Magnitudes> magnitudes(width);
  for (size_t row = 0; row < table.rows(); ++row) {
    for (size_t k = 0; k < width; ++k) magnitudes[k].Add(table.cells[row * width + k]);
  }
  for (size_t k = 0; k < width; ++k) report.Check(ColumnCells::Feature(table, k), magnitudes[k]);
}

bool IsIndexInUse(const DataSpec& data, int32_t index) {
  const std::string name = Concat(index);
  return data.features.empty() ? std::ranges::count(data.ignore, name) == 0
                               : std::ranges::count(data.features, name) > 0;
}

// Up to `most` entries of each wanted feature.
std::map<int32_t, ColumnValues> GatherFeatures(const Table& table, std::vector<bool> wanted,
                                               size_t most) {
  std::map<int32_t, ColumnValues> columns;
  const SparseRows& entries = table.entries;
  auto unfilled = std::ranges::count(wanted, true);
  for (size_t row = 0; row < table.rows() && unfilled > 0; ++row) {
    for (int64_t k = entries.starts[row]; k < entries.starts[row + 1]; ++k) {
      const int32_t index = entries.indices[k];
      if (!wanted[index]) continue;
      ColumnValues& column = columns[index];
      column.Add(row, entries.values[k]);
      if (column.values.size() < most) continue;
      wanted[index] = false;
      --unfilled;
    }
  }
  return columns;
}

void CheckSparseColumns(const DataSpec& data, const Table& table, FarCellReport& report) {
  const SparseRows& entries = table.entries;
  std::vector<Magnitudes> magnitudes(table.largest_index + 1);
  for (size_t k = 0; k < entries.values.size(); ++k)
    magnitudes[entries.indices[k]].Add(entries.values[k]);
  std::vector<bool> is_suspect(magnitudes.size());
  for (int32_t index = 0; index <= table.largest_index; ++index) {
    is_suspect[index] = magnitudes[index].MayHaveFarCell() && IsIndexInUse(data, index);
  }
  for (auto& [index, sample] : GatherFeatures(table, is_suspect, kValuesSampled)) {
    if (magnitudes[index].not_zero < std::ssize(table.lines)) sample.values.push_back(0);
    is_suspect[index] = SampleHasGap(magnitudes[index], std::move(sample.values));
  }
  for (const auto& [index, column] : GatherFeatures(table, is_suspect, table.rows())) {
    report.Check(Concat("feature ", index), column);
  }
}

}  // namespace

void WarnOfFarCells(const DataSpec& data, Table& table) {
  if (table.rows() == 0) return;
  FarCellReport report(table);
  if (table.label) {
    Magnitudes magnitudes;
    for (const double label : table.labels) magnitudes.Add(label);
    report.Check(ColumnCells::Label(table), magnitudes);
  }
  if (table.libsvm) {
    CheckSparseColumns(data, table, report);
  } else {
    CheckDenseColumns(table, report);
  }
  report.Finish();
}

}  // namespace asysonata
