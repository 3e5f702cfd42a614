#include "tests/unit/solver/pooled_rows.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "tests/unit/solver/pooled_terms.h"
#include "tests/unit/solver/quad.h"

namespace asysonata {
namespace {

class QuadNewton {
 public:
  explicit QuadNewton(const PooledRows& data)
      : data_(data),
        outputs_(data.outputs()),
        features_(data.features()),
        terms_(features_ + (data.model.intercept ? 1 : 0)),
        size_(outputs_ * terms_),
        signs_(outputs_ * features_, 0) {
    for (size_t row = 0; row < data.rows.size(); ++row) total_weight_ += data.weight(row);
  }

  std::optional<PooledRows::Optimum> Run(const Vector& start) {
    Quads x(start.begin(), start.end());
    x.resize(size_, 0);
    if (start.empty() && data_.model.link == "inverse") x.back() = 1 / data_.targets[0];
    for (size_t j = 0; j < signs_.size(); ++j) signs_[j] = (x[j] > 0) - (x[j] < 0);
    // Theta and the coefficients take turns, which converges only linearly.
    const Quad rest = Is(Loss::kNegativeBinomial) ? 1e-9 : 1e-7;
    int full_steps = 0;
    for (int iteration = 0; iteration < 600; ++iteration) {
      Sum(x, &PooledTerm::curvature);
      if (has_l1()) RestrictToSigns();
      const bool is_regular = Invert();
      Quads step(size_);
      for (int j = 0; j < size_; ++j) step[j] = system_[j][size_];
      const auto [move, harm] = LargestMoves(x, step);
      for (Quad& entry : step) entry /= std::max<Quad>(harm, 1);
      full_steps = StepWithinSigns(step, x) ? full_steps + 1 : 0;
      if (full_steps < 2 || !(move < rest)) continue;
      if (!is_regular) return std::nullopt;
      if (!has_l1() || !ReleaseAZero(x)) return Describe(x);
      full_steps = 0;
    }
    return std::nullopt;
  }

 private:
  bool Is(Loss loss) const { return data_.model.loss == loss; }
  bool has_l1() const { return data_.model.l1 > 0; }

  // While no coefficient changes its sign the L1 penalty is linear, and the zeros are held.
  void RestrictToSigns() {
    for (size_t j = 0; j < signs_.size(); ++j) {
      system_[j][size_] += signs_[j] * total_weight_ * data_.model.l1;
      if (signs_[j] != 0) continue;
      std::ranges::fill(system_[j], 0);
      system_[j][j] = 1;
    }
  }

  // Subtracts `step`, or as much of it as takes a coefficient to zero. True if it was all.
  bool StepWithinSigns(const Quads& step, Quads& x) {
    Quad share = 1;
    int blocker = -1;
    for (int j = 0; has_l1() && j < std::ssize(signs_); ++j) {
      if (signs_[j] * (x[j] - share * step[j]) >= 0) continue;
      share = x[j] / step[j];
      blocker = j;
    }
    for (int j = 0; j < size_; ++j) x[j] -= share * step[j];
    if (blocker >= 0) x[blocker] = signs_[blocker] = 0;
    return blocker < 0;
  }

  // Frees the zero whose slope most exceeds the penalty's. False if none does.
  bool ReleaseAZero(const Quads& x) {
    Sum(x, &PooledTerm::curvature);
    Quad steepest = total_weight_ * data_.model.l1;
    int freed = -1;
    for (int j = 0; j < std::ssize(signs_); ++j) {
      if (signs_[j] != 0 || QuadAbs(system_[j][size_]) <= steepest) continue;
      steepest = QuadAbs(system_[j][size_]);
      freed = j;
    }
    if (freed >= 0) signs_[freed] = system_[freed][size_] > 0 ? -1 : 1;
    return freed >= 0;
  }

  int At(int output, int term) const {
    return term < features_ ? output * features_ + term : outputs_ * features_ + output;
  }
  Quad Cell(size_t row, int term) const { return term < features_ ? data_.rows[row][term] : 1; }

  Quads Products(size_t row, const Quads& x) const {
    Quads margins(outputs_, 0);
    for (int k = 0; k < outputs_; ++k) {
      for (int j = 0; j < terms_; ++j) margins[k] += Cell(row, j) * x[At(k, j)];
    }
    return margins;
  }

  Quads Margins(size_t row, const Quads& x) const {
    Quads margins = Products(row, x);
    if (data_.has_offsets) margins[0] += data_.offsets[row];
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
      Quads moves = Products(row, step);
      margins.resize(std::max(outputs_, 2), 0);
      moves.resize(margins.size(), 0);
      const double target = data_.targets[row];
      const auto label = static_cast<size_t>(loss == Loss::kSoftmax ? target : target <= 0);
      const bool two_sided =
          Is(Loss::kCox) || (target > 0 && !Is(Loss::kLogistic) && !Is(Loss::kSoftmax));
      for (size_t k = 0; k < margins.size(); ++k) {
        const Quad room = data_.model.link == "inverse"
                              ? margins[0] / 2
                              : std::max<Quad>(QuadAbs(margins[label] - margins[k]) / 2, 2);
        const Quad fall = (moves[label] - moves[k]) / room;
        largest = std::max(largest, QuadAbs(fall));
        worst = std::max(worst, two_sided ? QuadAbs(fall) : fall);
      }
    }
    return {largest, worst};
  }

  // Sets a row's first and second derivatives in its margins.
  void DifferentiateSoftmax(const Quads& margins, Quad target, Quads& slopes,
                            Quads& curvatures) const {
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

  Quads FirstMargins(const Quads& x) const {
    Quads margins(data_.rows.size());
    for (size_t row = 0; row < margins.size(); ++row) margins[row] = Margins(row, x)[0];
    return margins;
  }

  void AddRows(const Quads& x, Quad PooledTerm::*second) {
    const Quad theta = Is(Loss::kNegativeBinomial) ? PooledTheta(data_, FirstMargins(x)) : 0;
    Quads slopes;
    Quads curvatures;
    for (size_t row = 0; row < data_.rows.size(); ++row) {
      const Quads margins = Margins(row, x);
      if (Is(Loss::kSoftmax)) {
        DifferentiateSoftmax(margins, data_.targets[row], slopes, curvatures);
      } else {
        const PooledTerm term = PooledTermOf(data_.model, margins[0], data_.targets[row], theta);
        slopes = {term.slope};
        curvatures = {term.*second};
        if (HasDispersion())
          pearson_ += data_.weight(row) * term.slope * term.slope / term.information;
      }
      for (int a = 0; a < size_; ++a) {
        const int k = a / terms_;
        const Quad cell = data_.weight(row) * Cell(row, a % terms_);
        Quad* line = system_[At(k, a % terms_)].data();
        line[size_] += slopes[k] * cell;
        for (int l = 0; l < outputs_; ++l) {
          const Quad weighted = curvatures[k * outputs_ + l] * cell;
          for (int j = 0; j < terms_; ++j) line[At(l, j)] += weighted * Cell(row, j);
        }
      }
    }
  }

  // The Hessian or the information, as `second` says, then the gradient as a column, then the
  // identity. The L1 penalty is left out.
  void Sum(const Quads& x, Quad PooledTerm::*second) {
    system_.assign(size_, Quads(2 * size_ + 1, 0));
    pearson_ = 0;
    if (Is(Loss::kCox)) {
      AddPooledEfron(data_, FirstMargins(x), system_);
    } else {
      AddRows(x, second);
    }
    // Softmax's optimum is the one whose parameters sum to zero over the classes, unless an L1
    // penalty chooses another.
    gauges_.assign(terms_, 0);
    for (int j = has_l1() ? features_ : 0; outputs_ > 1 && j < terms_; ++j) {
      const Quad weight = system_[At(0, j)][At(0, j)] + system_[At(1, j)][At(1, j)];
      gauges_[j] = weight;
      for (int a = 0; a < outputs_ * outputs_; ++a) {
        system_[At(a / outputs_, j)][At(a % outputs_, j)] += weight;
        system_[At(a / outputs_, j)][size_] += weight * x[At(a % outputs_, j)];
      }
    }
    for (int j = 0; j < size_; ++j) {
      const Quad ridge = j < outputs_ * features_ ? data_.model.l2 * total_weight_ : 0;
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

  bool HasDispersion() const { return Is(Loss::kLeastSquares) || Is(Loss::kGamma); }

  PooledRows::Optimum Describe(const Quads& x) {
    Sum(x, &PooledTerm::information);
    Invert();
    const auto freedom = static_cast<double>(data_.rows.size()) - size_;
    const Quad dispersion = HasDispersion() ? pearson_ / freedom : 1;
    PooledRows::Optimum optimum;
    for (int j = 0; j < size_; ++j) {
      optimum.point.push_back(static_cast<double>(x[j]));
      Quad variance = system_[j][size_ + 1 + j];
      // What pinned the sum over the classes is no part of a standard error.
      const Quad gauge = gauges_[j < outputs_ * features_ ? j % features_ : features_];
      if (gauge > 0 && data_.model.l2 == 0) variance -= 1 / (gauge * outputs_ * outputs_);
      optimum.scales.push_back(std::sqrt(static_cast<double>(dispersion * variance)));
    }
    return optimum;
  }

  const PooledRows& data_;
  int outputs_, features_, terms_, size_;
  std::vector<int> signs_;  // Of the coefficients, under an L1 penalty.
  std::vector<Quads> system_;
  Quads gauges_;  // For each term.
  Quad total_weight_ = 0;
  Quad pearson_ = 0;
};

}  // namespace

std::optional<PooledRows::Optimum> PooledRows::Solve(const Vector& start) const {
  // Rounded to doubles, the optimum itself can be far off for a row with a far-out cell.
  std::optional<Optimum> optimum = QuadNewton(*this).Run(start);
  return optimum || start.empty() ? optimum : QuadNewton(*this).Run({});
}

void PooledRows::Append(const PooledRows& other, size_t row) {
  rows.push_back(other.rows[row]);
  for (Vector PooledRows::*list : {&PooledRows::targets, &PooledRows::weights, &PooledRows::offsets,
                                   &PooledRows::starts, &PooledRows::stops}) {
    if (!(other.*list).empty()) (this->*list).push_back((other.*list)[row]);
  }
  if (!other.strata.empty()) strata.push_back(other.strata[row]);
}

PooledRows PooledRows::Emptied() const {
  return {
      .model = model, .classes = classes, .has_weights = has_weights, .has_offsets = has_offsets};
}

std::vector<size_t> InexactZeros(const Vector& point, const PooledRows::Optimum& optimum) {
  std::vector<size_t> inexact;
  for (size_t j = 0; j < point.size(); ++j) {
    if (optimum.point[j] == 0 && point[j] != 0) inexact.push_back(j);
  }
  return inexact;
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
