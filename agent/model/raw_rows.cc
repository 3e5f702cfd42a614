#include "agent/model/raw_rows.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "agent/optim/packed_matrix.h"

namespace asysonata {
namespace {

// The root mean square of the relative error of rounding to a double.
constexpr double kRoundingDeviation = 5e-17;

size_t PairIndex(size_t outputs, size_t first, size_t second) {
  return outputs == 1
             ? 0
             : PackedIndex(outputs - 1, std::max(first, second) - 1, std::min(first, second));
}

}  // namespace

double ReadingNoise(double value) {
  const double size = std::abs(value);
  const bool whole = size < 0x1p53 && size == static_cast<double>(static_cast<int64_t>(size));
  return whole ? 0 : kRoundingDeviation * size;
}

bool RawRows::Next() {
  if (++row_ >= design_.rows) return false;
  const auto* sparse = std::get_if<SparseRows>(&design_.matrix);
  const Vector& stored = sparse ? sparse->values : std::get<DenseRows>(design_.matrix).values;
  const size_t first = sparse ? sparse->starts[row_] : row_ * layout_.features;
  const size_t count = sparse ? sparse->starts[row_ + 1] - first : layout_.features;
  const size_t size = count + (layout_.has_intercept ? 1 : 0);
  terms_.assign(size, layout_.features);
  values_.assign(size, 1.0);
  centred_sizes_.assign(size, 0.0);
  for (size_t k = 0; k < count; ++k) {
    terms_[k] = sparse ? sparse->indices[first + k] : k;
    values_[k] = stored[first + k] + (design_.centre.empty() ? 0 : design_.centre[terms_[k]]);
    centred_sizes_[k] = std::abs(stored[first + k]);
  }
  const std::vector<BlurredCell>& blurred = design_.blurred;
  for (; next_blurred_ < blurred.size() && blurred[next_blurred_].at < first + count;
       ++next_blurred_) {
    values_[blurred[next_blurred_].at - first] = blurred[next_blurred_].value;
    centred_sizes_[blurred[next_blurred_].at - first] = 0;
  }
  return true;
}

void RawRows::MoveTo(int64_t row) {
  const auto* sparse = std::get_if<SparseRows>(&design_.matrix);
  const size_t first = sparse ? sparse->starts[row] : row * layout_.features;
  next_blurred_ = std::ranges::lower_bound(design_.blurred, first, {}, &BlurredCell::at) -
                  design_.blurred.begin();
  row_ = row - 1;
  Next();
}

double RawRows::Noise(size_t k) const {
  return ReadingNoise(values_[k]) == 0 ? 0 : kRoundingDeviation * RoundedSize(k);
}

ContrastGram::ContrastGram(const ParameterLayout& layout)
    : layout_(layout),
      pairs_(std::max<size_t>(PackedSize(layout.outputs - 1), 1),
             ExtendedVector::Zeros(PackedSize(layout.terms()))) {}

void ContrastGram::Add(size_t first, size_t second, double weight, const RawRows& row) {
  if (weight == 0) return;
  ExtendedVector& gram = pairs_[PairIndex(layout_.outputs, first, second)];
  const size_t terms = layout_.terms();
  const size_t size = row.size();
  const double* values = row.values().data();
  WithFastFma([&] {
    for (size_t a = 0; a < size; ++a) {
      if (values[a] == 0) continue;
      const Extended factor = Extended{weight} * values[a];
      const size_t diagonal = PackedIndex(terms, row.term(a), row.term(a));
      if (size == terms) {
        gram.AddRun(diagonal, size - a, [=](size_t b) { return factor * values[a + b]; });
        continue;
      }
      for (size_t b = a; b < size; ++b) {
        gram.Add(diagonal + row.term(b) - row.term(a), factor * values[b]);
      }
    }
  });
}

ExtendedVector ContrastGram::Pack() && {
  if (layout_.outputs == 1) return std::move(pairs_.front());
  const size_t terms = layout_.terms();
  ExtendedVector packed = ExtendedVector::Zeros(PackedSize(layout_.size()));
  const auto add = [&](size_t row, size_t column, Extended value) {
    if (row >= column) packed.Add(PackedIndex(layout_.size(), row, column), value);
  };
  for (size_t k = 0; k < layout_.outputs; ++k) {
    for (size_t l = 0; l < layout_.outputs; ++l) {
      if (k == l) continue;
      const ExtendedVector& gram = pairs_[PairIndex(layout_.outputs, k, l)];
      for (size_t i = 0; i < terms; ++i) {
        for (size_t j = 0; j < terms; ++j) {
          const Extended value = gram[PackedIndex(terms, std::max(i, j), std::min(i, j))];
          add(layout_.IndexOf(k, i), layout_.IndexOf(k, j), value);
          add(layout_.IndexOf(k, i), layout_.IndexOf(l, j), -value);
        }
      }
    }
  }
  return packed;
}

}  // namespace asysonata
