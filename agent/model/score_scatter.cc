#include "agent/model/score_scatter.h"

#include <algorithm>
#include <numeric>

#include "agent/optim/packed_matrix.h"

namespace asysonata {

void SparseScore::MoveInto(ExtendedVector& packed) {
  const size_t size = values_.size();
  std::ranges::sort(set_);
  WithFastFma([&] {
    for (size_t a = 0; a < set_.size(); ++a) {
      const size_t j = set_[a];
      const size_t diagonal = PackedIndex(size, j, j);
      const Extended factor = values_[j];
      if (set_.size() == size) {
        packed.AddRun(diagonal, size - j, [&](size_t k) { return factor * values_[j + k]; });
        continue;
      }
      for (size_t b = a; b < set_.size(); ++b)
        packed.Add(diagonal + set_[b] - j, factor * values_[set_[b]]);
    }
  });
  for (const size_t j : set_) {
    values_.Set(j, {});
    is_set_[j] = false;
  }
  set_.clear();
}

ScoreScatter ScatterOfScores(const Design& design, const ErrorSpec& errors, size_t parameters,
                             const std::function<void(int64_t row, SparseScore&)>& add_score) {
  const RowRoles& roles = design.roles;
  const auto unit_of = [&](int64_t row) -> int64_t {
    if (errors.kind == ErrorSpec::Kind::kBySite) return 0;
    if (!roles.clusters.empty()) return roles.clusters[row];
    return roles.observations.empty() ? row : roles.observations[row];
  };
  std::vector<int64_t> order(design.rows);
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, unit_of);

  ScoreScatter scatter{ExtendedVector::Zeros(PackedSize(parameters))};
  SparseScore score(parameters);
  for (size_t k = 0; k < order.size(); ++k) {
    add_score(order[k], score);
    if (k + 1 < order.size() && unit_of(order[k + 1]) == unit_of(order[k])) continue;
    score.MoveInto(scatter.packed);
    scatter.clusters += errors.is_clustered() ? 1 : 0;
  }
  return scatter;
}

void Append(const ExtendedVector& part, ExtendedVector& whole) {
  whole.high.insert(whole.high.end(), part.high.begin(), part.high.end());
  whole.low.insert(whole.low.end(), part.low.begin(), part.low.end());
}

}  // namespace asysonata
