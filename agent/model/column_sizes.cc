#include "agent/model/column_sizes.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <map>
#include <numeric>
#include <vector>

#include "agent/model/design_parts.h"
#include "agent/model/raw_rows.h"

namespace asysonata {
namespace {

// Sizes fall into 64 bands, each 16 times the last. Three empty ones in a row are a gap that no
// ordinary tail leaves.
constexpr int kBandBits = 4;
constexpr int kBandOfOne = 24;
constexpr int kEmptyBandsInGap = 3;

int BandOf(double cell) {
  return std::clamp((std::ilogb(cell) + kBandOfOne * kBandBits) / kBandBits, 0, 63);
}

// The highest occupied band below each gap, from the lowest up.
std::vector<int> BandsBelowGaps(uint64_t occupied) {
  std::vector<int> bands;
  while (occupied != 0) {
    const int band = std::countr_zero(occupied);
    occupied &= occupied - 1;
    if (occupied != 0 && std::countr_zero(occupied) > band + kEmptyBandsInGap)
      bands.push_back(band);
  }
  return bands;
}

}  // namespace

Vector ForEachParameter(const Vector& by_feature, double of_intercept,
                        const ParameterLayout& layout) {
  Vector all;
  for (size_t k = 0; k < layout.outputs; ++k) {
    all.insert(all.end(), by_feature.begin(), by_feature.end());
  }
  all.resize(layout.size(), of_intercept);
  return all;
}

Vector ReachOf(const Design& design, const ParameterLayout& layout) {
  Vector bounds(design.features, 0.0);
  if (const auto* sparse = std::get_if<SparseRows>(&design.matrix)) {
    for (size_t at = 0; at < sparse->values.size(); ++at) {
      double& bound = bounds[sparse->indices[at]];
      bound = std::max(bound, std::abs(sparse->values[at]));
    }
  } else {
    const double* cell = std::get<DenseRows>(design.matrix).values.data();
    for (int64_t row = 0; row < design.rows; ++row) {
      for (double& bound : bounds) bound = std::max(bound, std::abs(*cell++));
    }
  }
  for (double& bound : bounds) bound = bound > 0 ? std::ldexp(1.0, 2 * std::ilogb(bound) + 2) : 0;
  return ForEachParameter(bounds, 1, layout);
}

Vector PooledReachOf(const Design& design, const ParameterLayout& layout) {
  Vector squares(layout.features, 0.0);
  ForEachCell(design, [&](size_t feature, double cell) { squares[feature] += cell * cell; });
  return ForEachParameter(squares, 1, layout);
}

Vector BulkOf(const Design& design, const ParameterLayout& layout, int least_far_cells) {
  const auto for_each_cell = [&](const RawRows& row, const auto& visit) {
    for (size_t k = 0; k < row.size(); ++k) {
      if (row.term(k) < layout.features && row.values()[k] != 0) {
        visit(row.term(k), BandOf(row.values()[k]));
      }
    }
  };
  std::vector<uint64_t> occupied(layout.features, 0);
  for (RawRows row(design, layout); row.Next();) {
    for_each_cell(row, [&](size_t j, int band) { occupied[j] |= uint64_t{1} << band; });
  }
  std::map<size_t, std::array<int64_t, 64>> counts;  // Of the features that have a gap.
  for (size_t j = 0; j < occupied.size(); ++j) {
    if (!BandsBelowGaps(occupied[j]).empty()) counts[j] = {};
  }
  if (counts.empty()) return {};
  for (RawRows row(design, layout); row.Next();) {
    for_each_cell(row, [&](size_t j, int band) {
      if (const auto found = counts.find(j); found != counts.end()) ++found->second[band];
    });
  }
  // The bulk ends at the first gap that has a third of the cells below it.
  std::vector<int> top_bands(layout.features, 63);
  Vector squares(layout.features, 0.0);
  for (const auto& [j, in_band] : counts) {
    const int64_t all = std::reduce(in_band.begin(), in_band.end());
    for (const int band : BandsBelowGaps(occupied[j])) {
      const int64_t below = std::reduce(in_band.begin(), in_band.begin() + band + 1);
      if (3 * below < all) continue;
      top_bands[j] = band;
      squares[j] = std::ldexp(static_cast<double>(std::bit_ceil<uint64_t>(below)),
                              2 * kBandBits * (band - kBandOfOne + 1));
      break;
    }
  }
  for (RawRows row(design, layout); row.Next();) {
    int far_cells = 0;
    for_each_cell(row, [&](size_t j, int band) { far_cells += band > top_bands[j] ? 1 : 0; });
    if (far_cells >= least_far_cells) return ForEachParameter(squares, 0, layout);
  }
  return {};
}

}  // namespace asysonata
