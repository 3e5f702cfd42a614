#include "tests/unit/solver/pooled_rows.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace asysonata {
namespace {

#ifdef __x86_64__
using Quad = __float128;
#else
using Quad = long double;
#endif
using Quads = std::vector<Quad>;

Quad Size(Quad x) { return x < 0 ? -x : x; }

Quad QuadExp(Quad x) {
  const auto rough = static_cast<long double>(x);
  return std::exp(rough) * (1 + (x - rough));
}

class QuadNewton {
 public:
  explicit QuadNewton(const PooledRows& data)
      : data_(data),
        outputs_(data.outputs()),
        features_(data.features()),
        terms_(features_ + (data.model.intercept ? 1 : 0)),
        size_(outputs_ * terms_) {}

  std::optional<PooledRows::Optimum> Run(const Vector& start) {
    Quads x(start.begin(), start.end());
    x.resize(size_, 0);
    for (int iteration = 0; iteration < 600; ++iteration) {
      Sum(x);
      const bool is_regular = Invert();
      Quads step(size_);
      for (int j = 0; j < size_; ++j) step[j] = system_[j][size_];
      const auto [move, harm] = LargestMoves(x, step);
      for (int j = 0; j < size_; ++j) x[j] -= step[j] / std::max<Quad>(harm, 1);
      if (iteration > 0 && move < 1e-7)
        return is_regular ? std::optional(Describe(x)) : std::nullopt;
    }
    return std::nullopt;
  }

 private:
  int At(int output, int term) const {
    return term < features_ ? output * features_ + term : outputs_ * features_ + output;
  }
  Quad Cell(size_t row, int term) const { return term < features_ ? data_.rows[row][term] : 1; }

  Quads Margins(size_t row, const Quads& x) const {
    Quads margins(outputs_, 0);
    for (int k = 0; k < outputs_; ++k) {
      for (int j = 0; j < terms_; ++j) margins[k] += Cell(row, j) * x[At(k, j)];
    }
    return margins;
  }

  // The largest change that subtracting `step` makes in the lead of a row's label over another
  // class, and the largest for the worse. Each is measured against that lead, where it is large.
  std::pair<Quad, Quad> LargestMoves(const Quads& x, const Quads& step) const {
    Quad largest = 0;
    Quad worst = 0;
    const Loss loss = data_.model.loss;
    for (size_t row = 0; loss != Loss::kLeastSquares && row < data_.rows.size(); ++row) {
      Quads margins = Margins(row, x);
      Quads moves = Margins(row, step);
      margins.resize(std::max(outputs_, 2), 0);
      moves.resize(margins.size(), 0);
      const double target = data_.targets[row];
      const auto label = static_cast<size_t>(loss == Loss::kSoftmax ? target : target <= 0);
      for (size_t k = 0; k < margins.size(); ++k) {
        const Quad room = std::max<Quad>(Size(margins[label] - margins[k]) / 2, 2);
        const Quad fall = (moves[label] - moves[k]) / room;
        largest = std::max(largest, Size(fall));
        worst = std::max(worst, loss == Loss::kPoisson && target > 0 ? Size(fall) : fall);
      }
    }
    return {largest, worst};
  }

  // Sets a row's first and second derivatives in its margins.
  void Differentiate(const Quads& margins, Quad target, Quads& slopes, Quads& curvatures) const {
    if (data_.model.loss == Loss::kLeastSquares) {
      slopes = {margins[0] - target};
      curvatures = {1};
    } else if (data_.model.loss == Loss::kPoisson) {
      curvatures = {QuadExp(margins[0])};
      slopes = {curvatures[0] - target};
    } else if (data_.model.loss == Loss::kLogistic) {
      const Quad odds = QuadExp(-Size(margins[0]));
      slopes = {-target * (target * margins[0] > 0 ? odds : 1) / (1 + odds)};
      curvatures = {odds / (1 + odds) / (1 + odds)};
    } else {
      const Quad top = *std::ranges::max_element(margins);
      Quads shares;
      Quad total = 0;
      for (const Quad margin : margins) total += shares.emplace_back(QuadExp(margin - top));
      slopes.assign(outputs_, 0);
      curvatures.assign(outputs_ * outputs_, 0);
      for (int k = 0; k < outputs_; ++k) {
        if (k != target) slopes[static_cast<int>(target)] -= slopes[k] = shares[k] / total;
        for (int l = 0; l < outputs_; ++l) {
          if (l == k) continue;
          curvatures[k * outputs_ + l] = -(shares[k] * shares[l]) / total / total;
          curvatures[k * outputs_ + k] -= curvatures[k * outputs_ + l];
        }
      }
    }
  }

  // The Hessian, then the gradient as a column, then the identity.
  void Sum(const Quads& x) {
    system_.assign(size_, Quads(2 * size_ + 1, 0));
    squares_ = 0;
    Quads slopes;
    Quads curvatures;
    for (size_t row = 0; row < data_.rows.size(); ++row) {
      Differentiate(Margins(row, x), data_.targets[row], slopes, curvatures);
      squares_ += slopes[0] * slopes[0];
      for (int a = 0; a < size_; ++a) {
        const int k = a / terms_;
        const Quad cell = Cell(row, a % terms_);
        Quad* line = system_[At(k, a % terms_)].data();
        line[size_] += slopes[k] * cell;
        for (int l = 0; l < outputs_; ++l) {
          const Quad weighted = curvatures[k * outputs_ + l] * cell;
          for (int j = 0; j < terms_; ++j) line[At(l, j)] += weighted * Cell(row, j);
        }
      }
    }
    // Softmax's optimum is the one whose parameters sum to zero over the classes.
    for (int j = 0; outputs_ > 1 && j < terms_; ++j) {
      const Quad weight = system_[At(0, j)][At(0, j)] + system_[At(1, j)][At(1, j)];
      for (int a = 0; a < outputs_ * outputs_; ++a) {
        system_[At(a / outputs_, j)][At(a % outputs_, j)] += weight;
        system_[At(a / outputs_, j)][size_] += weight * x[At(a % outputs_, j)];
      }
    }
    for (int j = 0; j < size_; ++j) {
      const Quad ridge = j < outputs_ * features_ ? data_.model.l2 * data_.rows.size() : 0;
      system_[j][j] += ridge;
      system_[j][size_] += ridge * x[j];
      system_[j][size_ + 1 + j] = 1;
    }
  }

  // A parameter whose pivot is lost in rounding gets no step; the result says if none was.
  bool Invert() {
    bool is_regular = true;
    Quads diagonals(size_);
    for (int j = 0; j < size_; ++j) diagonals[j] = system_[j][j];
    for (int pivot = 0; pivot < size_; ++pivot) {
      const Quad diagonal = system_[pivot][pivot];
      if (!(diagonal > 1e-31 * diagonals[pivot])) {
        is_regular = false;
        std::ranges::fill(system_[pivot], 0);
        continue;
      }
      for (Quad& entry : system_[pivot]) entry /= diagonal;
      for (int i = 0; i < size_; ++i) {
        const Quad factor = i == pivot ? 0 : system_[i][pivot];
        for (int j = pivot; j <= 2 * size_; ++j) system_[i][j] -= factor * system_[pivot][j];
      }
    }
    return is_regular;
  }

  PooledRows::Optimum Describe(const Quads& x) const {
    const auto freedom = static_cast<double>(data_.rows.size()) - size_;
    const Quad dispersion = data_.model.loss == Loss::kLeastSquares ? squares_ / freedom : 1;
    PooledRows::Optimum optimum;
    for (int j = 0; j < size_; ++j) {
      optimum.point.push_back(static_cast<double>(x[j]));
      optimum.scales.push_back(
          std::sqrt(static_cast<double>(dispersion * system_[j][size_ + 1 + j])));
    }
    return optimum;
  }

  const PooledRows& data_;
  int outputs_, features_, terms_, size_;
  std::vector<Quads> system_;
  Quad squares_ = 0;
};

}  // namespace

std::optional<PooledRows::Optimum> PooledRows::Solve(const Vector& start) const {
  // Rounded to doubles, the optimum itself can be far off for a row with a far-out cell.
  std::optional<Optimum> optimum = QuadNewton(*this).Run(start);
  return optimum || start.empty() ? optimum : QuadNewton(*this).Run({});
}

double WorstError(const Vector& point, const PooledRows::Optimum& optimum) {
  double worst = 0;
  for (size_t j = 0; j < point.size(); ++j) {
    const double error = std::abs(point[j] - optimum.point[j]);
    const double share = error / std::max(std::abs(optimum.point[j]), optimum.scales[j]);
    if (error != 0 && !(share <= worst)) worst = share;
  }
  return worst;
}

}  // namespace asysonata
