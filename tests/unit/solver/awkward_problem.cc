#include "tests/unit/solver/awkward_problem.h"

#include <algorithm>
#include <cmath>
#include <sstream>
#include <utility>

#include "agent/base/vectors.h"

namespace asysonata {
namespace {

class AwkwardDraw {
 public:
  AwkwardDraw(Random& random, Models models)
      : random_(random), models_(models), data_(problem_.data) {}

  AwkwardProblem Run() {
    constexpr Loss kLosses[] = {Loss::kLeastSquares, Loss::kLogistic, Loss::kLogistic,
                                Loss::kPoisson, Loss::kSoftmax};
    data_.model.loss = kLosses[random_.Between(0, 4)];
    data_.model.intercept = random_.Chance(0.9);
    data_.model.l2 = random_.Chance(0.3) ? Decades(-14, -2) : 0;
    if (models_ == Models::kAll) DrawModelAndRoles();
    data_.classes = Is(Loss::kSoftmax) ? random_.Between(3, 4) : 2;
    story_ << LossName(data_.model.loss) << ", l2 " << data_.model.l2
           << (data_.model.intercept ? "" : ", no intercept");
    DrawRows();
    if (random_.Chance(0.25) && !HasClasses() && !Is(Loss::kNegativeBinomial) && !IsMild())
      StretchLabels();
    if (random_.Chance(0.25) && features_ > 1) MakeNearlyCollinear();
    const bool offset = random_.Chance(0.2) && (data_.model.intercept || Is(Loss::kCox));
    if (offset && !collinear_) AddOffset();
    if (random_.Chance(0.35) && !offset && !collinear_ && !problem_.separated && !IsMild())
      AddFarCells();
    if (random_.Chance(0.25) && !Is(Loss::kLeastSquares) && !Is(Loss::kGamma) &&
        !problem_.separated)
      Separate();
    if (random_.Chance(0.4)) Rescale();
    // With a penalty, every one of these has a finite optimum.
    problem_.is_swamped |= problem_.separated && data_.model.l2 > 0 && RidgeIsLost();
    problem_.separated &= data_.model.l2 == 0 && data_.model.l1 == 0;
    problem_.story = story_.str();
    return std::move(problem_);
  }

 private:
  bool Is(Loss loss) const { return data_.model.loss == loss; }
  bool HasClasses() const { return Is(Loss::kLogistic) || Is(Loss::kSoftmax); }
  double Decades(double low, double high) { return std::pow(10, random_.Uniform(low, high)); }
  double ClassTarget(int k) const { return Is(Loss::kSoftmax) ? k : 2 * k - 1; }

  // These get no huge cells or labels, and their columns are less nearly collinear.
  bool IsMild() const {
    return Is(Loss::kCox) || data_.model.link == "inverse" || data_.model.l1 > 0;
  }

  void DrawModelAndRoles() {
    const DrawnModel drawn = DrawAnyModel(random_, data_.model);
    data_.model = drawn.model;
    data_.has_weights = drawn.has_weights;
    data_.has_offsets = drawn.has_offsets;
    enters_late_ = drawn.enters_late;
    weight_unit_ = random_.Chance(0.3) ? Decades(-4, 4) : 1;
    story_ << drawn.Story() << "; ";
  }

  bool RidgeIsLost() const {
    double largest = 0;
    for (const Vector& row : data_.rows) largest = std::max(largest, Dot(row, row));
    return data_.model.l2 < 1e-24 * largest * std::ranges::max(data_.targets);
  }

  Vector DrawRow() {
    Vector row(features_);
    for (double& cell : row) cell = random_.Normal();
    return row;
  }

  double Margin(const Vector& row) const {
    double margin = 0;
    for (int j = 0; j < features_; ++j) margin += truth_[j] * row[j];
    return margin;
  }

  // For Cox, the row is in the first stratum, and at risk at the time of the tied events.
  void Add(Vector row, double target) {
    row.resize(data_.rows.empty() ? features_ : data_.features(), 0.0);
    data_.rows.push_back(std::move(row));
    data_.targets.push_back(target);
    if (data_.has_weights) data_.weights.push_back(weight_unit_ * Decades(-1, 1));
    if (data_.has_offsets) data_.offsets.push_back(random_.Uniform());
    if (!Is(Loss::kCox)) return;
    data_.strata.push_back(0);
    data_.stops.push_back(kTiedTime);
    if (enters_late_) data_.starts.push_back(0);
  }

  void AddSurvivor(const Vector& row, double risk) {
    Add(row, random_.Chance(0.7));
    const Spell spell = DrawSpell(random_, risk);
    data_.strata.back() = static_cast<int>(data_.rows.size() % 7);
    data_.stops.back() = spell.stop;
    if (enters_late_) data_.starts.back() = spell.start;
  }

  void DrawRows() {
    features_ = random_.Between(1, 5);
    truth_ = DrawRow();
    const bool sharp = HasClasses() && random_.Chance(0.25);
    const double noise = sharp ? 0 : 1;
    for (int count = random_.Between(25, 120); count > 0; --count) {
      const Vector row = DrawRow();
      const double noisy = Margin(row) / 2 + noise * random_.Normal();
      const int other = Is(Loss::kSoftmax) && !sharp ? random_.Between(1, data_.classes - 1) : 1;
      if (Is(Loss::kCox)) {
        AddSurvivor(row, Margin(row) / 2);
        continue;
      }
      Add(row, HasClasses()                  ? ClassTarget(noisy > 0 ? other : 0)
               : Is(Loss::kPoisson)          ? std::floor(std::exp(noisy))
               : Is(Loss::kGamma)            ? std::exp(noisy)
               : Is(Loss::kNegativeBinomial) ? DrawOverdispersed(random_, noisy)
                                             : noisy);
    }
    problem_.separated = sharp && Is(Loss::kLogistic) && random_.Chance(0.3);
    if (problem_.separated) {
      story_ << "; completely separated";
      return;
    }
    // Where the labels are otherwise separated, the rows with every label lie near the boundary.
    overlap_ = sharp ? Decades(-6, -1) : 1;
    if (sharp) story_ << "; classes overlap by " << overlap_;
    for (int count = features_ + 2; count > 0; --count) {
      Vector row = DrawRow();
      if (sharp) row[0] += (overlap_ * random_.Normal() - Margin(row)) / truth_[0];
      for (int k = 0; k < data_.classes; ++k)
        Add(row, HasClasses() ? ClassTarget(k) : Is(Loss::kCox) ? 1 : k + 1);
    }
  }

  void StretchLabels() {
    const double size = Decades(4, 13);
    const int kind = random_.Between(0, 2);
    if (kind == 0) {
      story_ << "; a group's labels are near " << size;
      for (size_t r = 0; r < data_.rows.size(); ++r) {
        const bool member = r % 3 == 0 && r < 25;
        data_.rows[r].push_back(member);
        if (member)
          data_.targets[r] +=
              std::round(size + std::sqrt(size) * random_.Normal() * Is(Loss::kPoisson));
      }
    } else if (kind == 1 || !Is(Loss::kLeastSquares)) {
      story_ << "; labels are near " << size;
      for (double& target : data_.targets)
        target = Is(Loss::kPoisson) ? std::round(target * size)
                 : Is(Loss::kGamma) ? target * size
                                    : target + size;
    } else {
      story_ << "; a slope of " << size;
      for (size_t r = 0; r < data_.rows.size(); ++r) data_.targets[r] += size * data_.rows[r][0];
    }
  }

  // An invertible change of the columns, as are the offset and the scales.
  void MakeNearlyCollinear() {
    // An overlap that is lost in the cells' last digits would leave it open whether there is one.
    const double gap = std::max(Decades(IsMild() ? -5 : -9, -3), 1e-12 / overlap_);
    story_ << "; x0 and x1 differ by " << gap;
    for (Vector& row : data_.rows) row[1] = row[0] + gap * row[1];
    collinear_ = true;
  }

  void AddOffset() {
    const double offset = std::min(Decades(3, IsMild() ? 5 : 9), 1e12 * overlap_);
    const int column = random_.Between(0, features_ - 1);
    story_ << "; x" << column << " is near " << offset;
    for (Vector& row : data_.rows) row[column] += offset;
  }

  // In rows of their own, with any label.
  void AddFarCells() {
    const double cell = (random_.Chance(0.7) ? 1 : -1) * Decades(4, 38);
    const int column = random_.Between(0, features_ - 1);
    const int count = random_.Chance(0.6) ? 1 : random_.Between(2, 8);
    const bool twice = features_ > 1 && random_.Chance(0.15);
    problem_.is_swamped = (twice || Is(Loss::kSoftmax)) && std::abs(cell) > 1e11;
    story_ << "; x" << column << (twice ? " and the next" : "") << " is " << cell << " in " << count
           << " rows";
    const bool same_label = random_.Chance(0.7);
    const double first_label = data_.targets[0];
    for (int k = 0; k < count; ++k) {
      Vector row = DrawRow();
      row[column] = cell;
      if (twice) row[(column + 1) % features_] = cell;
      Add(std::move(row), same_label ? first_label : data_.targets[k]);
    }
  }

  // Adds rows of one label, which only the new features set apart.
  void Separate() {
    const int first = data_.features();
    const int kind = random_.Between(0, data_.model.intercept ? 3 : 2);
    story_ << "; separated in way " << kind;
    const auto set = [&](Vector& row, bool apart, double shared) {
      if (kind == 0) row.push_back(apart);
      if (kind == 1) row.push_back(apart ? Decades(-1, 1) : 0);
      if (kind == 2) row.insert(row.end(), {shared, shared + apart});
      if (kind == 3) row.push_back(!apart);  // The reference level.
    };
    const std::vector<Vector> old_rows = data_.rows;
    for (Vector& row : data_.rows) set(row, false, 0);
    // The two features that agree must have a finite coefficient together.
    for (int k = 0; kind == 2 && k < 2 * data_.classes; ++k) {
      Vector row = old_rows[k / data_.classes];
      set(row, false, 1);
      Add(std::move(row), HasClasses() ? ClassTarget(k % data_.classes) : 1);
    }
    const double target = HasClasses() ? ClassTarget(random_.Between(0, data_.classes - 1)) : 0;
    for (int count = random_.Between(1, 6); count > 0; --count) {
      Vector row = old_rows[count];
      set(row, true, random_.Between(0, 1));
      Add(std::move(row), target);
    }
    problem_.separated = true;
    for (int j = first; j < data_.features(); ++j) problem_.runaways.push_back(j);
  }

  // By powers of two, which round nothing.
  void Rescale() {
    story_ << "; scales";
    for (int j = 0; j < data_.features(); ++j) {
      const double scale = std::ldexp(1.0, random_.Between(-25, 25));
      story_ << " " << scale;
      for (Vector& row : data_.rows) row[j] *= scale;
    }
  }

  static constexpr double kTiedTime = 5;

  Random& random_;
  Models models_;
  AwkwardProblem problem_;
  PooledRows& data_;
  std::ostringstream story_;
  int features_ = 0;
  Vector truth_;
  double overlap_ = 1;
  double weight_unit_ = 1;
  bool collinear_ = false;
  bool enters_late_ = false;
};

}  // namespace

AwkwardProblem DrawAwkwardProblem(Random& random, Models models) {
  return AwkwardDraw(random, models).Run();
}

}  // namespace asysonata
