#include "agent/model/linear_model.h"

#include <algorithm>
#include <numeric>
#include <thread>
#include <utility>

#include "absl/strings/str_cat.h"
#include "agent/base/limits.h"
#include "agent/base/vectors.h"
#include "agent/model/column_sizes.h"
#include "agent/model/exact_passes.h"
#include "agent/model/gauge.h"
#include "agent/model/row_pass.h"
#include "agent/optim/packed_matrix.h"

namespace asysonata {
namespace {

// A thread is worth starting for this many multiplications.
constexpr double kCostOfAThread = 300'000;

ProblemTraits FirstTraits(const RowFamily& family, const ParameterLayout& layout,
                          const Penalty& penalty) {
  const LossTraits& loss = family.traits();
  ProblemTraits traits{
      .dimension = static_cast<int>(layout.size()),
      .coefficients = static_cast<int>(layout.coefficients()),
      .curvature = family.is_convex() ? Curvature::kConvexHessian : Curvature::kStandIn,
      .quadratic = loss.quadratic,
      .ridge = family.is_convex() ? penalty.ridge_per_row() : 0,
      .has_runaway_intercept = layout.has_intercept && loss.can_recede};
  if (traits.dimension > (penalty.is_zero() ? kMaxDenseParameters : kMaxDenseWithRidge)) {
    traits.curvature = Curvature::kDiagonal;
  }
  if (!penalty.is_zero()) return traits;
  traits.may_be_unbounded = loss.can_recede;
  traits.separated_below = loss.separated_below;
  traits.has_standard_errors = loss.dispersion != Dispersion::kUndefined;
  traits.estimates_dispersion = loss.dispersion == Dispersion::kEstimated;
  traits.may_be_overdispersed = loss.dispersion == Dispersion::kAssumedOne;
  return traits;
}

// Beside release 0.1 a model has only its first traits.
void AddTodaysTraits(const RowFamily& family, ProblemTraits& traits) {
  if (!family.is_convex()) return;
  traits.refinable = true;
  // A quadratic's curvature never changes, and on a mere diagonal a ridge gives a better bound.
  traits.has_reach =
      !traits.quadratic && (traits.curvature != Curvature::kDiagonal || traits.ridge == 0);
}

}  // namespace

ProblemTraits LinearModel::TraitsOf(const ModelSpec& model, const ParameterLayout& layout) {
  const RowFamily& family = RowFamilyOf(model.loss);
  const Penalty penalty({.l2 = model.l2}, 0, layout.coefficients(), layout.size());
  ProblemTraits traits = FirstTraits(family, layout, penalty);
  AddTodaysTraits(family, traits);
  return traits;
}

LinearModel::LinearModel(const ModelSpec& model, std::shared_ptr<const Design> design, int threads,
                         const Kernels& kernels)
    : design_(std::move(design)),
      family_(RowFamilyOf(model.loss)),
      layout_(model, *design_),
      penalty_({.l2 = model.l2}, design_->rows, layout_.coefficients(), layout_.size()),
      threads_(threads),
      kernels_(kernels),
      gauge_weights_(GaugeWeights(kernels, *design_, layout_)) {
  if (layout_.outputs > 1) ++passes_;  // For the gauge.
  traits_ = FirstTraits(family_, layout_, penalty_);
  ChooseStart(/*all_current=*/false);
  if (traits_.curvature != Curvature::kConvexHessian) {
    bulk_ = BulkOf(*design_, layout_, LeastFarCells());
  }
  if (traits_.has_standard_errors) {
    for (const double target : design_->targets) {
      const LikelihoodConstants row = family_.ConstantsOf(target, 1, 0);
      constants_.perfect_value += row.perfect_value;
      constants_.omitted_value += row.omitted_value;
    }
  }
}

// A row's curvature is true of a parameter only if the row bears heavily on no other, and a
// stand-in is not true at all.
int LinearModel::LeastFarCells() const {
  return layout_.outputs > 1 || !family_.is_convex() ? 1 : 2;
}

void LinearModel::UseTodaysAbilities() {
  ChooseStart(/*all_current=*/true);
  AddTodaysTraits(family_, traits_);
  if (traits_.has_reach) reach_ = ReachOf(*design_, layout_);
}

void LinearModel::ChooseStart(bool all_current) {
  SetStart(family_.ChooseStart({.has_intercept = layout_.has_intercept,
                                .penalised = !penalty_.is_zero(),
                                .all_current = all_current}));
}

void LinearModel::SetStart(StartRule rule) {
  start_rule_ = rule;
  traits_.has_start = rule != nullptr;
}

double LinearModel::GradientCost() const {
  constexpr double kCostOfALoss = 20;
  const auto* sparse = std::get_if<SparseRows>(&design_->matrix);
  const double rows = static_cast<double>(design_->rows);
  const double products = sparse ? 4.0 * sparse->values.size() : rows * layout_.features;
  return layout_.outputs * (products + kCostOfALoss * rows);
}

double LinearModel::HessianCost() const {
  constexpr double kCostOfAScatteredProduct = 8;
  const auto* sparse = std::get_if<SparseRows>(&design_->matrix);
  const double rows = std::max(static_cast<double>(design_->rows), 1.0);
  const double entries = sparse ? sparse->values.size() / rows : layout_.features;
  const double products = rows * entries * entries / 2 * (sparse ? kCostOfAScatteredProduct : 1);
  return static_cast<double>(PackedSize(layout_.outputs)) * products;
}

Vector LinearModel::Start() const {
  if (start_rule_ == nullptr) return LocalProblem::Start();
  return start_rule_({layout_.size(), static_cast<double>(rows()), TargetSum(), bulk_,
                      [this] { return GradientAtOrigin(); }});
}

double LinearModel::TargetSum() const {
  return std::reduce(design_->targets.begin(), design_->targets.end());
}

Vector LinearModel::GradientAtOrigin() const {
  Totals totals;
  SumRows(LocalProblem::Start(), Curvature::kNone, totals);
  return std::move(totals.gradient);
}

absl::Status LinearModel::Evaluate(const Vector& x, bool with_curvature, Totals& totals) {
  ++passes_;
  SumRows(x, with_curvature ? traits_.curvature : Curvature::kNone, totals);
  totals.reach = with_curvature ? reach_ : Vector();
  totals.bulk = with_curvature ? bulk_ : Vector();
  totals.perfect_value = constants_.perfect_value;
  totals.omitted_value = constants_.omitted_value;
  penalty_.AddTo(x, totals);
  AddGauge(layout_, gauge_weights_, x, totals);
  return absl::OkStatus();
}

void LinearModel::EvaluateExactly(const ExactRequest& request, Totals& totals) {
  ++passes_;
  totals.rows = rows();
  const ConvexFamily& family = *family_.AsConvexFamily();
  if (request.kind == ExactRequest::Kind::kNewton) {
    NewtonTerms terms = NewtonPass(*design_, family, layout_, request);
    penalty_.AddTo(request, terms);
    totals.value = terms.value.high;
    totals.magnitude = terms.magnitude;
    totals.exact = std::make_shared<ExactSums>(std::move(terms.sums));
  } else {
    DirectionTerms terms = DirectionPass(*design_, family, layout_, request);
    if (IsNarrow(traits_)) penalty_.AddToGram(terms.least_weight, terms.sums.matrix);
    totals.exact = std::make_shared<ExactSums>(std::move(terms.sums));
  }
}

void LinearModel::SumRows(const Vector& x, Curvature curvature, Totals& totals) const {
  totals.reach.clear();  // The threads have none.
  const size_t parts = std::clamp<double>(GradientCost() / kCostOfAThread, 1, threads_);
  const auto sum_part = [&](size_t part, Totals& sums) {
    RowPass(kernels_, *design_, family_, layout_, curvature)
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

Vector LinearModel::ToUser(Vector x) const {
  for (size_t k = 0; !design_->centre.empty() && k < layout_.outputs; ++k) {
    x[layout_.coefficients() + k] -=
        Dot(design_->centre, std::span(x).subspan(k * layout_.features, layout_.features));
  }
  return Normalised(std::move(x));
}

Vector LinearModel::Normalised(Vector x) const { return WithZeroSums(layout_, std::move(x)); }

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
