// The blocked matrix product of Goto and van de Geijn: a tile of the sum stays in registers, a
// panel of the right operand in the first-level cache, and a block of the left in the second. The
// panel is first copied into the order in which it is read, and so is a block that is spread out.
//
// Compiled once for each instruction set; see lanes.h.

#include "agent/base/product_kernel.h"

#include "agent/base/lanes.h"

namespace asysonata {
namespace {

constexpr size_t kTileRows = kLanes == 8 ? 8 : 4;
constexpr size_t kDoublesInLine = 8;
constexpr size_t kTileVectors = 3;
constexpr size_t kPanelColumns = kTileVectors * kLanes;
static_assert(kProductColumns % kTileRows == 0 && kProductColumns % kPanelColumns == 0);

constexpr size_t Least(size_t a, size_t b) { return a < b ? a : b; }

// The padding keeps the strips of a block from sharing the cache's sets.
constexpr size_t StripSize(size_t rows) { return (rows + 2) * kTileRows; }

// Copies `count` entries times a factor, and fills up to kWidth with zeros.
template <size_t kWidth>
void CopyRun(const double* __restrict from, size_t step, size_t count, double factor,
             double* __restrict to) {
  if (count >= kWidth && step == 1) {
    for (size_t j = 0; j < kWidth; j += kLanes) Store(factor * Load(from + j), to + j);
  } else {
    for (size_t j = 0; j < kWidth; j += kLanes) Store(Lanes{}, to + j);
    for (size_t j = 0; j < Least(count, kWidth); ++j) to[j] = factor * from[j * step];
  }
}

// The columns from `first` to `last`, as strips of kTileRows columns each.
void PackLeft(Operand left, size_t rows, size_t first, size_t last, double* block) {
  for (size_t r = 0; r < rows && first < last; ++r) {
    const double* row = left.values + r * left.row_step;
    double* to = block + r * kTileRows;
    for (size_t i = first; i < last; i += kTileRows, to += StripSize(rows)) {
      CopyRun<kTileRows>(row + i * left.column_step, left.column_step, last - i, 1, to);
    }
  }
}

// With the factors and the scale.
void PackRight(const Product product, size_t first, double* panel) {
  const Operand right = product.right;
  for (size_t r = 0; r < product.rows; ++r) {
    const double* from = right.values + r * right.row_step + first * right.column_step;
    if (right.row_step > kLongestRowInPlace) {
      for (size_t j = 0; j < kPanelColumns; j += kDoublesInLine) {
        __builtin_prefetch(from + 2 * kPanelColumns - 1 - j, 0, 2);  // The next panel.
      }
    }
    const double factor = product.scale * (product.factors ? product.factors[r] : 1);
    CopyRun<kPanelColumns>(from, right.column_step, right.columns - first, factor,
                           panel + r * kPanelColumns);
  }
}

// A part of the sum, which is smaller than the registers hold only at the edges.
struct Tile {
  double* sum;
  size_t stride;
  size_t rows;
  size_t columns;
};

template <size_t kVectors>
void AddTile(const Operand strip, const double* panel, size_t rows, Tile tile) {
  for (size_t i = 0; i < tile.rows; ++i) {
    __builtin_prefetch(tile.sum + i * tile.stride, 1);
    __builtin_prefetch(tile.sum + i * tile.stride + tile.columns - 1, 1);
  }
  // One vector a row is too few sums to hide an addition's delay, so odd rows then get their own.
  constexpr size_t kSets = kVectors == 1 ? 2 : 1;
  Lanes sums[kSets][kTileRows][kVectors] = {};
  const auto add_row = [&](size_t r, size_t set) {
    Lanes right[kVectors];
#pragma GCC unroll 3
    for (size_t k = 0; k < kVectors; ++k) right[k] = Load(panel + r * kPanelColumns + k * kLanes);
#pragma GCC unroll 8
    for (size_t i = 0; i < kTileRows; ++i) {
#pragma GCC unroll 3
      for (size_t k = 0; k < kVectors; ++k)
        sums[set][i][k] += strip.values[r * strip.row_step + i * strip.column_step] * right[k];
    }
  };
  for (size_t r = 0; r + kSets <= rows; r += kSets) {
    add_row(r, 0);
    if (kSets == 2) add_row(r + 1, kSets - 1);
  }
  if (rows % kSets != 0) add_row(rows - 1, 0);
  double found[kTileRows][kVectors * kLanes];
#pragma GCC unroll 8
  for (size_t i = 0; i < kTileRows; ++i) {
#pragma GCC unroll 3
    for (size_t k = 0; k < kVectors; ++k) {
      Store(kSets == 1 ? sums[0][i][k] : sums[0][i][k] + sums[kSets - 1][i][k],
            found[i] + k * kLanes);
    }
  }
  for (size_t i = 0; i < tile.rows; ++i) {
    double* line = tile.sum + i * tile.stride;
    if (tile.columns == kVectors * kLanes) {
      for (size_t j = 0; j < kVectors * kLanes; ++j) line[j] += found[i][j];
    } else {
      for (size_t j = 0; j < tile.columns; ++j) line[j] += found[i][j];
    }
  }
}

// For at most kProductRows rows, and the left operand's columns from `first` to `last`.
void AddBlock(const Product& product, size_t first, size_t last, double* sum, size_t stride,
              double* scratch) {
  double* const panel = scratch;
  double* const block = scratch + product.rows * kPanelColumns;
  const Operand left = product.left;
  // A strip that is not whole is always copied, to be filled up.
  const size_t packed =
      left.row_step > kLongestRowInPlace ? first : last - (last - first) % kTileRows;
  PackLeft(left, product.rows, packed, last, block);
  const auto strip_at = [&](size_t i) -> Operand {
    if (i < packed)
      return {left.values + i * left.column_step, kTileRows, left.row_step, left.column_step};
    return {block + (i - packed) / kTileRows * StripSize(product.rows), kTileRows, kTileRows, 1};
  };
  for (size_t j = product.upper ? first : 0; j < product.right.columns; j += kPanelColumns) {
    PackRight(product, j, panel);
    const size_t end = Least(j + kPanelColumns, product.right.columns);
    for (size_t i = first; i < (product.upper ? Least(last, end) : last); i += kTileRows) {
      const size_t start = product.upper && i > j ? i : j;
      const Tile tile{sum + i * stride + start, stride, Least(kTileRows, last - i), end - start};
      const auto add = tile.columns > 2 * kLanes ? AddTile<3>
                       : tile.columns > kLanes   ? AddTile<2>
                                                 : AddTile<1>;
      add(strip_at(i), panel + (start - j), product.rows, tile);
    }
  }
}

}  // namespace

void ASYSONATA_FOR_THIS_SET(AddProduct)(const Product& product, double* sum, size_t stride,
                                        double* scratch) {
  for (size_t r = 0; r < product.rows; r += kProductRows) {
    Product part = product;
    part.rows = Least(kProductRows, product.rows - r);
    part.left.values += r * part.left.row_step;
    part.right.values += r * part.right.row_step;
    if (part.factors) part.factors += r;
    for (size_t i = 0; i < part.left.columns; i += kProductColumns) {
      AddBlock(part, i, Least(i + kProductColumns, part.left.columns), sum, stride, scratch);
    }
  }
}

}  // namespace asysonata
