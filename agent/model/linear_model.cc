#include "agent/model/linear_model.h"

#include <algorithm>
#include <cmath>
#include <thread>
#include <utility>

#include "agent/base/vectors.h"
#include "agent/model/column_sizes.h"
#include "agent/model/design_parts.h"
#include "agent/model/exact_passes.h"
#include "agent/model/gauge.h"
#include "agent/model/inference_pass.h"
#include "agent/model/row_pass.h"
#include "agent/optim/solution.h"

namespace asysonata {
namespace {

// A thread is worth starting for this many multiplications.
constexpr double kCostOfAThread = 300'000;

// A row with both successes and failures is fitted perfectly at their proportion, and not at a loss
// of zero.
LikelihoodConstants ConstantsOfCounts(const Design& design) {
  LikelihoodConstants constants{.omitted_value = -design.log_binomial_coefficients};
  const RowRoles& roles = design.roles;
  for (size_t row = 1; row < roles.observations.size(); ++row) {
    if (roles.observations[row] != roles.observations[row - 1]) continue;
    const double successes = roles.weights[row - 1];
    const double failures = roles.weights[row];
    constants.perfect_value +=
        successes * std::log1p(failures / successes) + failures * std::log1p(successes / failures);
  }
  return constants;
}

}  // namespace

LinearModel::LinearModel(const ModelSpec& model, std::shared_ptr<const Design> design, int threads,
                         const Kernels& kernels)
    : DesignModel(model, std::move(design), kernels, /*all_current=*/false),
      family_(*model.family().AsRowFamily()),
      threads_(threads),
      of_counts_(ConstantsOfCounts(*design_)) {
  SetGauge();
  if (layout_.outputs > 1) ++passes_;  // For the gauge.
  ChooseStart(/*all_current=*/false);
  if (traits_.curvature != Curvature::kConvexHessian)
    bulk_ = BulkOf(*design_, layout_, LeastFarCells());
  if (!traits_.has_standard_errors) return;
  constants_ = of_counts_;
  for (int64_t row = 0; row < design_->rows; ++row) {
    const LikelihoodConstants own =
        family_.ConstantsOf(design_->targets[row], WeightOfRow(*design_, row), 0);
    constants_.perfect_value += own.perfect_value;
    constants_.omitted_value += own.omitted_value;
  }
}

// An L1 penalty chooses among the coefficients that give the same model, and not those that sum to
// zero.
void LinearModel::SetGauge() {
  gauge_weights_ = GaugeWeights(kernels_, *design_, layout_);
  if (model_.l1 > 0 && !gauge_weights_.empty())
    std::fill_n(gauge_weights_.begin(), layout_.features, 0.0);
}

// A row's curvature is true of a parameter only if the row bears heavily on no other, and a
// stand-in is not true at all.
int LinearModel::LeastFarCells() const {
  return layout_.outputs > 1 || !family_.is_convex() ? 1 : 2;
}

void LinearModel::UseTodaysAbilities() {
  SetTraits(/*all_current=*/true);
  ChooseStart(/*all_current=*/true);
  if (traits_.has_reach) reach_ = ReachOf(*design_, layout_);
}

void LinearModel::ChooseStart(bool all_current) {
  SetStart(family_.ChooseStart({.has_intercept = layout_.has_intercept,
                                .penalised = !penalty_.is_zero(),
                                .all_current = all_current,
                                .has_offsets = design_->uses.offsets}));
}

void LinearModel::SetStart(StartRule rule) {
  start_rule_ = rule;
  traits_.has_start = rule != nullptr;
}

StartData LinearModel::StartDataOf(double rows, std::span<const double> label_sums) const {
  StartData data{.parameters = layout_.size(), .rows = rows};
  const double weight = label_sums[kSumOfWeights];
  if (!(weight > 0)) return data;
  data.target_sum = label_sums[kSumOfTargets] * (rows / weight);
  data.mean_offset = label_sums[kSumOfOffsets] / weight;
  return data;
}

Vector LinearModel::Start() const {
  if (start_rule_ == nullptr) return LocalProblem::Start();
  StartData data = StartDataOf(static_cast<double>(rows()), label_sums_);
  data.bulk = bulk_;
  data.gradient_at_origin = [this] { return GradientAtOrigin(); };
  return start_rule_(data);
}

Vector LinearModel::GradientAtOrigin() const {
  Totals totals;
  SumRows(*design_, layout_, LocalProblem::Start(), Curvature::kNone, totals);
  return std::move(totals.gradient);
}

void LinearModel::EvaluateExactly(const ExactRequest& request, Totals& totals) {
  ++passes_;
  totals.rows = rows();
  totals.label_sums.assign(label_sums_.begin(), label_sums_.begin() + traits_.label_sums);
  const ConvexFamily& family = *family_.AsConvexFamily();
  if (request.kind == ExactRequest::Kind::kNewton) {
    NewtonTerms terms = NewtonPass(*design_, family, layout_, request, shape_);
    terms.sums.deviance -= 2 * of_counts_.perfect_value;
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

ExtendedVector LinearModel::AnswerFromRows(const Query& query) const {
  const FittedRows fitted{*design_, *family_.AsConvexFamily(), layout_, shape_};
  if (query.kind == Query::Kind::kShapeScores) return {ShapeScores(fitted, query), {}};
  ExtendedVector answer = query.kind == Query::Kind::kInference
                              ? InferencePass(fitted, model_.errors, query.point)
                              : ExtendedVector::Zeros(kNullSums);
  if (!query.numbers.empty()) {
    std::ranges::copy(NullPass(fitted, query.numbers[0]), answer.high.begin());
    answer.high[kNullValue] -= of_counts_.perfect_value;
  }
  if (query.kind == Query::Kind::kInference) {
    answer.Add(kDeviance, {-2 * of_counts_.perfect_value});
    answer.Add(kOmittedValue, {of_counts_.perfect_value + of_counts_.omitted_value});
  }
  return answer;
}

std::optional<double> LinearModel::NullIntercept(const Totals& totals) const {
  const Vector& sums = totals.label_sums;
  if (layout_.outputs > 1 || sums.size() < kLabelSums) return std::nullopt;
  if (!layout_.has_intercept) return 0;
  const double intercept =
      family_.AsConvexFamily()->MarginOfMean(sums[kSumOfTargets] / sums[kSumOfWeights]) -
      sums[kSumOfOffsets] / sums[kSumOfWeights];
  return std::isfinite(intercept) ? intercept : 0;
}

FitStatistics LinearModel::StatisticsOf(const Totals& totals,
                                        const PooledSolution& solution) const {
  FitStatistics statistics;
  if (traits_.has_shape) statistics.theta = std::exp(solution.shape);
  if (solution.variances.empty()) return statistics;
  LikelihoodSums sums{static_cast<double>(totals.rows),
                      WeightOf(totals),
                      solution.deviance,
                      {totals.perfect_value, totals.omitted_value}};
  if (const auto& diagnostics = solution.diagnostics) {
    sums.constants = {.omitted_value = diagnostics->omitted_value};
    statistics.null_deviance = diagnostics->null_deviance;
  } else if (traits_.quadratic) {
    statistics.null_deviance = solution.deviance + solution.explained;
  }
  statistics.log_likelihood = family_.LogLikelihood(sums);
  if (statistics.null_deviance || design_->uses.offsets || traits_.label_sums == 0 ||
      std::ssize(totals.label_sums) != traits_.label_sums)
    return statistics;
  if (const auto value =
          family_.AsConvexFamily()->NullValue(totals.label_sums, layout_.has_intercept)) {
    statistics.null_deviance = 2 * (*value - totals.perfect_value);
  }
  return statistics;
}

void LinearModel::SumRows(const Design& design, const ParameterLayout& layout, const Vector& x,
                          Curvature curvature, Totals& totals) const {
  const size_t parts = std::clamp<double>(GradientCost() / kCostOfAThread, 1, threads_);
  const auto sum_part = [&](size_t part, Totals& sums) {
    RowPass(kernels_, design, family_, layout, curvature, shape_)
        .Run(x, design.rows * part / parts, design.rows * (part + 1) / parts, sums);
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
  return WithZeroSums(layout_, model_.l1 > 0 ? layout_.features : 0, std::move(x));
}

Vector LinearModel::Normalised(Vector x) const {
  if (model_.l1 > 0) return WithLeastPenalty(layout_, {model_.l2, model_.l1}, std::move(x));
  return WithZeroSums(layout_, 0, std::move(x));
}

Vector LinearModel::GradientToUser(Vector gradient) const {
  for (size_t k = 0; !design_->centre.empty() && k < layout_.outputs; ++k) {
    AddScaled(gradient[layout_.coefficients() + k], design_->centre,
              std::span(gradient).subspan(k * layout_.features, layout_.features));
  }
  return gradient;
}

}  // namespace asysonata
