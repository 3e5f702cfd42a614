#include "agent/model/hessian_sum.h"

#include <algorithm>
#include <numeric>
#include <variant>
#include <vector>

#include "agent/base/large_pages.h"
#include "agent/base/multiplier.h"
#include "agent/optim/packed_matrix.h"

namespace asysonata {
namespace {

// With no more terms than this for each output, the pairs of outputs are enough to repay writing
// out the products of the terms.
constexpr size_t kMostTermsPerOutput = 2;

// `entry(pair, i, j)` is the sum for the pair of outputs with this packed index, and terms i <= j.
template <typename Entry>
void PackHessian(const ParameterLayout& layout, const Entry& entry, Vector& packed) {
  const size_t size = layout.size();
  const auto set = [&](size_t a, size_t b, double value) {
    packed[PackedIndex(size, std::max(a, b), std::min(a, b))] = value;
  };
  size_t pair = 0;
  for (size_t k = 0; k < layout.outputs; ++k) {
    for (size_t l = k; l < layout.outputs; ++l, ++pair) {
      for (size_t i = 0; i < layout.terms(); ++i) {
        for (size_t j = i; j < layout.terms(); ++j) {
          const double value = entry(pair, i, j);
          set(layout.IndexOf(k, i), layout.IndexOf(l, j), value);
          if (k != l) set(layout.IndexOf(k, j), layout.IndexOf(l, i), value);
        }
      }
    }
  }
}

// A weighted Gram matrix of the rows for each pair of outputs.
class GramForEachPair final : public HessianSum {
 public:
  GramForEachPair(const Kernels& kernels, const RowFamily& family, const ParameterLayout& layout)
      : family_(family), layout_(layout), multiplier_(kernels.instruction_set) {
    for (size_t k = 0; k < layout.outputs; ++k) {
      for (size_t l = k; l < layout.outputs; ++l) {
        pairs_.push_back({k, l, ZerosInLargePages(layout.features * layout.features),
                          Vector(layout.terms(), 0.0)});
      }
    }
  }

  void Add(const RowBlock& block, const LossBlock& loss) override {
    for (auto& [first_output, second_output, gram, with_intercept] : pairs_) {
      const double* weights = family_.WeightedSecondDerivatives(loss, first_output, second_output);
      block.Gram(weights, gram.data(), multiplier_);
      if (!layout_.has_intercept) continue;
      block.Accumulate(weights, with_intercept.data());
      with_intercept.back() += std::reduce(weights, weights + loss.rows);
    }
  }

  void Pack(Vector& packed) const override {
    const size_t features = layout_.features;
    const auto entry = [&](size_t pair, size_t i, size_t j) {
      return j < features ? pairs_[pair].gram[i * features + j] : pairs_[pair].with_intercept[i];
    };
    PackHessian(layout_, entry, packed);
  }

 private:
  struct Pair {
    size_t first_output;
    size_t second_output;
    Vector gram;
    Vector with_intercept;  // The entries that join each term and the intercept.
  };

  const RowFamily& family_;
  ParameterLayout layout_;
  Multiplier multiplier_;
  std::vector<Pair> pairs_;
};

// For dense rows and many outputs, whose Gram matrices would each be too small to be quick. The
// whole sum is W'Z, where a row of W holds every w_kl and a row of Z every x_i x_j.
class ProductOfPairs final : public HessianSum {
 public:
  ProductOfPairs(const Kernels& kernels, const RowFamily& family, const ParameterLayout& layout)
      : family_(family),
        layout_(layout),
        term_pairs_(PackedSize(layout.terms())),
        multiplier_(kernels.instruction_set),
        sums_(PackedSize(layout.outputs) * term_pairs_, 0.0) {}

  void Add(const RowBlock& block, const LossBlock& loss) override {
    MultiplyTerms(block.dense_values(), loss.rows);
    // W is made a few columns at a time. The padding spreads them over the cache's sets.
    const size_t step = loss.rows + 8;
    weights_.resize(kProductColumns * step);
    Product product{
        .rows = loss.rows,
        .left = {.values = weights_.data(), .columns = 0, .row_step = 1, .column_step = step},
        .right = {.values = products_.data(), .columns = term_pairs_, .row_step = term_pairs_}};
    size_t& made = product.left.columns;
    double* sums = sums_.data();
    LossBlock in_place = loss;
    for (size_t k = 0; k < layout_.outputs; ++k) {
      for (size_t l = k; l < layout_.outputs; ++l) {
        in_place.scratch = &weights_[made++ * step];
        const double* weights = family_.WeightedSecondDerivatives(in_place, k, l);
        if (weights != in_place.scratch) std::copy_n(weights, loss.rows, in_place.scratch);
        if (made < kProductColumns && k + 1 < layout_.outputs) continue;
        multiplier_.Add(product, sums, term_pairs_);
        sums += made * term_pairs_;
        made = 0;
      }
    }
  }

  void Pack(Vector& packed) const override {
    const auto entry = [&](size_t pair, size_t i, size_t j) {
      return sums_[pair * term_pairs_ + PackedIndex(layout_.terms(), j, i)];
    };
    PackHessian(layout_, entry, packed);
  }

 private:
  void MultiplyTerms(const double* values, size_t rows) {
    products_.resize(rows * term_pairs_);
    Vector terms(layout_.terms(), 1.0);
    double* product = products_.data();
    for (size_t r = 0; r < rows; ++r) {
      std::copy_n(values + r * layout_.features, layout_.features, terms.begin());
      for (size_t i = 0; i < terms.size(); ++i) {
        for (size_t j = i; j < terms.size(); ++j) *product++ = terms[i] * terms[j];
      }
    }
  }

  const RowFamily& family_;
  ParameterLayout layout_;
  size_t term_pairs_;
  Multiplier multiplier_;
  Vector sums_;
  Vector weights_;   // W
  Vector products_;  // Z
};

}  // namespace

std::unique_ptr<HessianSum> HessianSum::For(const Kernels& kernels, const Design& design,
                                            const RowFamily& family,
                                            const ParameterLayout& layout) {
  if (std::holds_alternative<DenseRows>(design.matrix) && layout.outputs > 1 &&
      layout.terms() <= kMostTermsPerOutput * layout.outputs) {
    return std::make_unique<ProductOfPairs>(kernels, family, layout);
  }
  return std::make_unique<GramForEachPair>(kernels, family, layout);
}

}  // namespace asysonata
