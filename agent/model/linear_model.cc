#include "agent/model/linear_model.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <thread>
#include <utility>

#include "absl/strings/str_cat.h"
#include "agent/base/limits.h"
#include "agent/base/vectors.h"
#include "agent/model/column_sizes.h"
#include "agent/model/exact_passes.h"
#include "agent/model/row_pass.h"
#include "agent/optim/packed_matrix.h"

namespace asysonata {
namespace {

// With a ridge there are no standard errors to give, and past this L-BFGS is usually the quicker.
constexpr size_t kMostDenseWithRidge = 1000;
// A thread is worth starting for this many multiplications.
constexpr double kCostOfAThread = 300'000;

ProblemTraits TraitsOf(const ModelSpec& model, const ParameterLayout& layout) {
  const bool convex = model.loss != Loss::kRobust;
  const bool classifies = model.loss == Loss::kLogistic || model.loss == Loss::kSoftmax;
  ProblemTraits traits{
      .dimension = static_cast<int>(layout.size()),
      .coefficients = static_cast<int>(layout.coefficients()),
      .curvature = convex ? Curvature::kConvexHessian : Curvature::kStandIn,
      .quadratic = model.loss == Loss::kLeastSquares,
      .ridge = convex ? model.l2 : 0,
      .may_be_unbounded = model.l2 == 0 && (classifies || model.loss == Loss::kPoisson),
      .has_runaway_intercept = model.intercept && (classifies || model.loss == Loss::kPoisson),
      .has_start = model.loss == Loss::kPoisson && model.intercept};
  if (layout.size() > (model.l2 > 0 ? kMostDenseWithRidge : kMaxDenseParameters)) {
    traits.curvature = Curvature::kDiagonal;
  }
  // A row on the wrong side, or on the boundary, costs at least log 2.
  if (model.l2 == 0 && classifies) traits.separated_below = 0.999 * std::numbers::ln2;
  if (model.l2 > 0) return traits;
  traits.estimates_dispersion = traits.quadratic;
  traits.may_be_overdispersed = model.loss == Loss::kPoisson;
  traits.has_standard_errors =
      traits.quadratic || model.loss == Loss::kLogistic || model.loss == Loss::kPoisson;
  return traits;
}

}  // namespace

LinearModel::LinearModel(const ModelSpec& model, std::shared_ptr<const Design> design, int threads,
                         const Kernels& kernels)
    : model_(model),
      design_(std::move(design)),
      layout_(model, *design_),
      threads_(threads),
      kernels_(kernels) {
  traits_ = TraitsOf(model, layout_);
  if (traits_.curvature != Curvature::kConvexHessian) {
    // A row's curvature is true of a parameter only if the row bears heavily on no other, and the
    // robust loss's stand-in is not true at all.
    const bool one_is_enough = layout_.outputs > 1 || model.loss == Loss::kRobust;
    bulk_ = BulkOf(*design_, layout_, one_is_enough ? 1 : 2);
  }
  if (traits_.may_be_overdispersed) {
    for (const double count : design_->targets) {
      if (count == 0) continue;
      perfect_value_ += count * (1 - std::log(count));
      omitted_value_ += std::lgamma(count + 1);
    }
  }
  if (model.loss != Loss::kSoftmax) return;
  ++passes_;
  gauge_weights_.assign(layout_.features, 0.0);
  const Vector factors(rows(), 0.1 / static_cast<double>(layout_.outputs * layout_.outputs));
  RowBlock(kernels_, *design_, 0, rows()).Squares(factors.data(), gauge_weights_.data());
  gauge_weights_.push_back(std::reduce(factors.begin(), factors.end()));
}

void LinearModel::UseTodaysAbilities() {
  if (model_.loss == Loss::kRobust) {
    // Without a ridge nothing would bring a coefficient back from a start that does not suit it.
    traits_.has_start = model_.l2 > 0;
    return;
  }
  traits_.refinable = true;
  // A quadratic's curvature never changes, and on a mere diagonal a ridge gives a better bound.
  traits_.has_reach =
      !traits_.quadratic && (traits_.curvature != Curvature::kDiagonal || model_.l2 == 0);
  if (traits_.has_reach) reach_ = ReachOf(*design_, layout_);
}

double LinearModel::GradientCost() const {
  constexpr double kCostOfALoss = 20;
  const auto* sparse = std::get_if<SparseRows>(&design_->matrix);
  const double rows = static_cast<double>(design_->rows);
  const double products = sparse ? 4.0 * sparse->values.size() : rows * layout_.features;
  return layout_.outputs * (products + kCostOfALoss * rows);
}

Vector LinearModel::Start() const {
  Vector start(layout_.size(), 0.0);
  if (traits_.has_start && model_.loss == Loss::kRobust) return StartPastFarCells();
  if (traits_.has_start) {
    // From zero, Newton's method would overshoot large counts by many orders of magnitude.
    const double total = std::reduce(design_->targets.begin(), design_->targets.end());
    start.back() = std::log((total + 1) / (static_cast<double>(rows()) + 1));
  }
  return start;
}

// At zero a far-out row is where the robust loss is steepest, and it would end on the edge of the
// flat part, with its coefficient next to nothing. This start makes it flat, on its wrong side, so
// that the other rows decide and meet no barrier. The sizes differ, so that neither two cells of
// one row nor two sites' starts cancel.
Vector LinearModel::StartPastFarCells() const {
  Vector start(layout_.size(), 0.0);
  if (bulk_.empty()) return start;
  Totals at_zero;
  SumRows(start, Curvature::kNone, at_zero);
  for (size_t j = 0; j < start.size(); ++j) {
    if (bulk_[j] == 0) continue;
    const double usual_cell = std::sqrt(bulk_[j] / static_cast<double>(rows()));
    start[j] = (at_zero.gradient[j] > 0 ? 1 : -0.7) / (usual_cell * (2 + std::sin(j)));
  }
  return start;
}

absl::Status LinearModel::Evaluate(const Vector& x, bool with_curvature, Totals& totals) {
  ++passes_;
  SumRows(x, with_curvature ? traits_.curvature : Curvature::kNone, totals);
  totals.reach = with_curvature ? reach_ : Vector();
  totals.bulk = with_curvature ? bulk_ : Vector();
  totals.perfect_value = perfect_value_;
  totals.omitted_value = omitted_value_;
  AddRidge(x, totals);
  if (model_.loss == Loss::kSoftmax) AddGauge(x, totals);
  return absl::OkStatus();
}

void LinearModel::EvaluateExactly(const ExactRequest& request, Totals& totals) {
  ++passes_;
  totals.rows = rows();
  totals.exact = std::make_shared<ExactSums>(request.kind == ExactRequest::Kind::kNewton
                                                 ? NewtonPass(model_, *design_, request, totals)
                                                 : DirectionPass(model_, *design_, request));
}

void LinearModel::SumRows(const Vector& x, Curvature curvature, Totals& totals) const {
  totals.reach.clear();  // The threads have none.
  const size_t parts = std::clamp<double>(GradientCost() / kCostOfAThread, 1, threads_);
  const auto sum_part = [&](size_t part, Totals& sums) {
    RowPass(kernels_, *design_, model_, curvature)
        .Run(x, rows() * part / parts, rows() * (part + 1) / parts, sums);
  };
  std::vector<Totals> others(parts - 1);
  {
    std::vector<std::jthread> workers;
    for (size_t part = 1; part < parts; ++part) {
      workers.emplace_back([&, part] { sum_part(part, others[part - 1]); });
    }
    sum_part(0, totals);
  }
  for (const Totals& other : others) AddTotals(other, totals);
}

void LinearModel::AddRidge(const Vector& x, Totals& totals) const {
  const double ridge = model_.l2 * static_cast<double>(rows());
  if (ridge == 0) return;
  const auto weights = std::span(x).first(layout_.coefficients());
  const double penalty = ridge * Dot(weights, weights) / 2;
  totals.value += penalty;
  totals.magnitude += penalty;
  AddScaled(ridge, weights, std::span(totals.gradient).first(weights.size()));
  if (totals.curvature.empty()) return;
  for (size_t j = 0; j < weights.size(); ++j) AddCurvature(j, j, ridge, totals);
}

// Softmax is blind to adding one number to a feature's coefficient in every class. A penalty on the
// square of their sum removes that freedom, and is zero at the optimum that users are promised.
void LinearModel::AddGauge(const Vector& x, Totals& totals) const {
  for (size_t term = 0; term < layout_.terms(); ++term) {
    const double weight = gauge_weights_[term];
    double sum = 0;
    for (size_t k = 0; k < layout_.outputs; ++k) sum += x[layout_.IndexOf(k, term)];
    totals.value += weight * sum * sum / 2;
    for (size_t k = 0; k < layout_.outputs; ++k) {
      totals.gradient[layout_.IndexOf(k, term)] += weight * sum;
      for (size_t l = 0; l <= k && !totals.curvature.empty(); ++l) {
        AddCurvature(layout_.IndexOf(k, term), layout_.IndexOf(l, term), weight, totals);
      }
    }
  }
}

void LinearModel::AddCurvature(size_t row, size_t column, double value, Totals& totals) const {
  if (traits_.curvature != Curvature::kDiagonal) {
    totals.curvature[PackedIndex(layout_.size(), row, column)] += value;
  } else if (row == column) {
    totals.curvature[row] += value;
  }
}

Vector LinearModel::ToUser(Vector x) const {
  for (size_t k = 0; !design_->centre.empty() && k < layout_.outputs; ++k) {
    x[layout_.coefficients() + k] -=
        Dot(design_->centre, std::span(x).subspan(k * layout_.features, layout_.features));
  }
  return Normalised(std::move(x));
}

// The gauge or the ridge holds softmax's sums near zero; this removes what is left.
Vector LinearModel::Normalised(Vector x) const {
  for (size_t term = 0; model_.loss == Loss::kSoftmax && term < layout_.terms(); ++term) {
    double mean = 0;
    for (size_t k = 0; k < layout_.outputs; ++k)
      mean += x[layout_.IndexOf(k, term)] / layout_.outputs;
    for (size_t k = 0; k < layout_.outputs; ++k) x[layout_.IndexOf(k, term)] -= mean;
  }
  return x;
}

Vector LinearModel::GradientToUser(Vector gradient) const {
  for (size_t k = 0; !design_->centre.empty() && k < layout_.outputs; ++k) {
    AddScaled(gradient[layout_.coefficients() + k], design_->centre,
              std::span(gradient).subspan(k * layout_.features, layout_.features));
  }
  return gradient;
}

std::string LinearModel::TermName(int parameter) const {
  if (parameter >= traits_.coefficients) return "the intercept";
  return absl::StrCat("'", design_->encoding.FeatureName(parameter % design_->features), "'");
}

std::vector<std::string> LinearModel::ReferenceLevelsBehind(
    const std::vector<int>& parameters) const {
  std::vector<std::string> names;
  if (!design_->encoding.has_reference_levels) return names;
  std::vector<bool> is_listed(layout_.features);
  for (const int parameter : parameters) is_listed[parameter % design_->features] = true;
  auto first = is_listed.begin();
  for (const EncodedColumn& column : design_->encoding.columns) {
    const auto count = column.levels.empty() ? 1 : std::ssize(column.levels) - 1;
    // With two levels, to name one is to name the other.
    if (count > 1 && std::count(first, first + count, true) == count) {
      names.push_back(absl::StrCat("'", column.name, "=", column.levels.front(), "'"));
    }
    first += count;
  }
  return names;
}

std::string LinearModel::ParameterName(int parameter) const {
  if (layout_.outputs == 1) return TermName(parameter);
  const bool is_intercept = parameter >= traits_.coefficients;
  const int output =
      is_intercept ? parameter - traits_.coefficients : parameter / design_->features;
  return absl::StrCat(TermName(parameter), " of class '", design_->encoding.classes[output], "'");
}

}  // namespace asysonata
