#include "agent/model/pooled_model.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "agent/data/centring.h"
#include "agent/model/column_sizes.h"
#include "agent/model/design_parts.h"

namespace asysonata {
namespace {

// The opening begins with the count of the design's rows, and then the first of Totals::label_sums,
// which are zero unless the start needs them.
enum OpeningHead : size_t { kRowCount, kFirstLabelSum, kHeadSize = 1 + size_t{kLabelSums} };

// A cell is far out at this many times the geometric mean of its column. The column has such cells
// if its root mean square is too.
constexpr double kFarOut = 256;
// BulkOf rounds up, by about this much.
constexpr double kRoundingOfBulk = 16;

// A column whose mean is within a standard deviation of zero loses no digits as it is. So it stays
// too where a far-out cell has dragged the mean away from the other cells. The centre is rounded to
// a quarter of the deviation, which keeps whole numbers exact; that of a constant column is exact.
double CentreOfMoments(double rows, Extended sum, Extended squares) {
  const Extended mean = sum / Extended{rows};
  const double variance = (squares / Extended{rows} - mean * mean).high;
  if (!(mean.high * mean.high > variance)) return 0;
  if (!(variance > 1e-26 * mean.high * mean.high)) return mean.high;
  const double grain = std::ldexp(1.0, std::ilogb(std::sqrt(variance)) - 2);
  return std::round(mean.high / grain) * grain;
}

}  // namespace

PooledModel::PooledModel(const ModelSpec& model, const std::shared_ptr<Design>& design, int threads)
    : LinearModel(model, design, threads), own_design_(*design), start_(layout_.size(), 0.0) {
  UseTodaysAbilities();
  traits_.has_start = false;
  size_t size = kHeadSize;
  const auto add_block = [&size](bool needed, size_t length) {
    return needed ? std::exchange(size, size + length) : 0;
  };
  const auto is_numeric = [](const EncodedColumn& column) { return column.levels.empty(); };
  const bool centres =
      layout_.has_intercept && std::ranges::any_of(design->encoding.columns, is_numeric);
  const bool needs_bulk = traits_.curvature != Curvature::kConvexHessian;
  blocks_.sums = add_block(centres, layout_.features);
  blocks_.squares = add_block(centres || needs_bulk, layout_.features);
  blocks_.counts = add_block(needs_bulk, layout_.features);
  blocks_.exponents = add_block(needs_bulk, layout_.features);
  blocks_.gradient = add_block(needs_bulk && start_rule_ != nullptr, layout_.size());
  traits_.opening_size = static_cast<int>(size);
}

ExtendedVector PooledModel::OpeningTerm() {
  ++passes_;
  ExtendedVector term = ExtendedVector::Zeros(traits_.opening_size);
  term.high[kRowCount] = static_cast<double>(own_design_.rows);
  if (start_rule_ != nullptr)
    std::copy_n(label_sums_.begin(), kLabelSums, &term.high[kFirstLabelSum]);
  if (blocks_.squares == 0) return term;
  WithFastFma([&] {
    ForEachCell(own_design_, [&](size_t feature, double cell) {
      if (cell == 0) return;
      term.Add(blocks_.squares + feature, Extended{cell} * cell);
      if (blocks_.sums != 0) term.Add(blocks_.sums + feature, {cell});
      if (blocks_.counts == 0) return;
      term.high[blocks_.counts + feature] += 1;
      term.high[blocks_.exponents + feature] += std::ilogb(cell);
    });
  });
  if (blocks_.gradient != 0) std::ranges::copy(GradientAtOrigin(), &term.high[blocks_.gradient]);
  return term;
}

void PooledModel::Open(const ExtendedVector& totals) {
  const Vector usual_cells = UsualCells(totals);
  SumBulk(usual_cells);
  if (start_rule_ != nullptr) ChoosePooledStart(totals, usual_cells);
  if (blocks_.sums != 0) {
    const auto centre_of = [&](size_t /*column*/, size_t feature) {
      return CentreOfMoments(totals.high[kRowCount], totals[blocks_.sums + feature],
                             totals[blocks_.squares + feature]);
    };
    CentreColumns(centre_of, own_design_);
    SetGauge();
  }
  if (traits_.has_reach) reach_ = PooledReachOf(own_design_, layout_);
}

Vector PooledModel::UsualCells(const ExtendedVector& totals) const {
  if (blocks_.counts == 0) return {};
  Vector usual_cells(layout_.features, 0.0);
  int far_columns = 0;
  for (size_t j = 0; j < layout_.features; ++j) {
    const double count = totals.high[blocks_.counts + j];
    if (!(count > 0)) continue;
    const double usual = std::ldexp(
        2.0, static_cast<int>(std::clamp(totals.high[blocks_.exponents + j] / count, -1e4, 1e4)));
    if (!(std::sqrt(totals.high[blocks_.squares + j] / count) > kFarOut * usual)) continue;
    usual_cells[j] = usual;
    ++far_columns;
  }
  // A row with that many far-out cells needs that many such columns.
  return far_columns >= LeastFarCells() ? usual_cells : Vector();
}

void PooledModel::SumBulk(const Vector& usual_cells) {
  bulk_.clear();
  traits_.has_bulk = !usual_cells.empty();
  if (!traits_.has_bulk) return;
  Vector squares(layout_.features, 0.0);
  ForEachCell(own_design_, [&](size_t feature, double cell) {
    if (std::abs(cell) <= kFarOut * usual_cells[feature]) {
      squares[feature] += kRoundingOfBulk * cell * cell;
    }
  });
  bulk_ = ForEachParameter(squares, 0, layout_);
}

void PooledModel::ChoosePooledStart(const ExtendedVector& totals, const Vector& usual_cells) {
  const double all_rows = totals.high[kRowCount];
  Vector bulk = usual_cells;
  for (double& entry : bulk) entry *= kRoundingOfBulk * all_rows * entry;
  if (!bulk.empty()) bulk = ForEachParameter(bulk, 0, layout_);
  StartData data = StartDataOf(all_rows, std::span(totals.high).subspan(kFirstLabelSum));
  data.bulk = bulk;
  data.gradient_at_origin = [&] {
    const double* first = &totals.high[blocks_.gradient];
    return Vector(first, first + layout_.size());
  };
  start_ = start_rule_(data);
}

}  // namespace asysonata
