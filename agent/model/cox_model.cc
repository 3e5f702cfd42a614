#include "agent/model/cox_model.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <set>

#include "agent/model/column_sizes.h"
#include "agent/model/design_parts.h"
#include "agent/model/partial_likelihood.h"
#include "agent/optim/solution.h"

namespace asysonata {
namespace {

// The direction comes from a Newton step, and is known only to about this share of each entry.
constexpr double kDirectionNoise = 1e-6;
constexpr size_t kRowsForMedian = 101;

// The Hessian is a difference, which would cancel far from zero. A median also makes a column that
// is constant in every stratum exactly zero, and so known to be undetermined. A sparse column that
// some row of the stratum lacks has a zero among its cells already.
void CentreStrata(Design& design) {
  for (const std::vector<int64_t>& rows : RowsByStratum(design)) {
    struct Column {
      size_t cells = 0;
      Vector sample;
    };
    if (rows.empty()) continue;
    std::map<int32_t, Column> columns;
    ForCellsOfRow(design, rows[0], [&](int32_t feature, double) { columns[feature]; });
    const size_t stride = rows.size() / kRowsForMedian + 1;
    for (size_t k = 0; k < rows.size(); ++k) {
      ForCellsOfRow(design, rows[k], [&](int32_t feature, double value) {
        const auto found = columns.find(feature);
        if (found == columns.end()) return;
        ++found->second.cells;
        if (k % stride == 0) found->second.sample.push_back(value);
      });
    }
    std::erase_if(columns, [&](const auto& column) { return column.second.cells < rows.size(); });
    for (auto& [feature, column] : columns) std::ranges::sort(column.sample);
    for (const int64_t row : rows) {
      ForCellsOfRow(design, row, [&](int32_t feature, double& value) {
        const auto found = columns.find(feature);
        if (found != columns.end()) value -= found->second.sample[found->second.sample.size() / 2];
      });
    }
  }
}

}  // namespace

CoxModel::CoxModel(const ModelSpec& model, const std::shared_ptr<Design>& design, bool secure_sums)
    : DesignModel(model, design, BestKernels(), /*all_current=*/true), sets_(*design) {
  CentreStrata(*design);
  traits_.opening_size = 1;
  if (traits_.has_reach) reach_ = (secure_sums ? PooledReachOf : ReachOf)(*design, layout_);
}

void CoxModel::SumRows(const Design& design, const ParameterLayout& /*layout*/, const Vector& x,
                       Curvature curvature, Totals& totals) const {
  PartialLikelihood(kernels_, design, sets_, x).Sum(curvature, totals);
}

ExtendedVector CoxModel::AnswerFromRows(const Query& query) const {
  if (query.kind == Query::Kind::kMonotone) return {CountGainsAlong(query.point), {}};
  const PartialLikelihood likelihood(kernels_, *design_, sets_, query.point);
  Totals fitted;
  likelihood.Sum(Curvature::kConvexHessian, fitted);
  Totals null;
  SumRows(*design_, layout_, Start(), Curvature::kNone, null);

  ExtendedVector answer = ExtendedVector::Zeros(kInferenceSums);
  answer.high[kNullValue] = null.value;
  answer.high[kDeviance] = 2 * fitted.value;
  answer.high[kEvents] = std::reduce(design_->targets.begin(), design_->targets.end());
  Append(ExtendedVector::From(fitted.curvature), answer);
  if (!model_.errors.is_sandwich()) return answer;
  const ScoreScatter scatter = likelihood.Scatter(model_.errors);
  answer.high[kClusters] = scatter.clusters;
  Append(scatter.packed, answer);
  return answer;
}

Vector CoxModel::CountGainsAlong(const Vector& direction) const {
  // The least and the most that each row's margin may change by.
  Vector lows(design_->rows, 0.0);
  Vector highs = lows;
  for (int64_t row = 0; row < design_->rows; ++row) {
    ForCellsOfRow(*design_, row, [&](int32_t feature, double value) {
      const double change = direction[feature] * value;
      lows[row] += change - kDirectionNoise * std::abs(change);
      highs[row] += change + kDirectionNoise * std::abs(change);
    });
    if (!std::isfinite(lows[row] + highs[row])) return {0, 1};
  }
  Vector counts = {0, 0};
  std::multiset<double> lows_at_risk;
  std::multiset<double> highs_at_risk;
  for (const RiskSets::Time& time : sets_.times()) {
    for (const int64_t row : sets_.Leaving(time.leaving)) {
      lows_at_risk.erase(lows_at_risk.find(lows[row]));
      highs_at_risk.erase(highs_at_risk.find(highs[row]));
    }
    if (time.is_fresh) lows_at_risk = highs_at_risk = {};
    for (const int64_t row : sets_.Joining(time.joining)) {
      lows_at_risk.insert(lows[row]);
      highs_at_risk.insert(highs[row]);
    }
    for (const int64_t row : sets_.Joining(time.events)) {
      counts[0] += lows[row] > *highs_at_risk.begin() ? 1 : 0;
      counts[1] += highs[row] < *lows_at_risk.rbegin() ? 1 : 0;
    }
  }
  return counts;
}

FitStatistics CoxModel::StatisticsOf(const Totals& /*totals*/,
                                     const PooledSolution& solution) const {
  if (!solution.diagnostics) return {};
  FitStatistics statistics{.log_likelihood = -solution.deviance / 2,
                           .events = solution.diagnostics->events};
  if (const auto& deviance = solution.diagnostics->null_deviance)
    statistics.null_log_likelihood = -*deviance / 2;
  return statistics;
}

}  // namespace asysonata
