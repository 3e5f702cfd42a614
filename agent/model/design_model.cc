#include "agent/model/design_model.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "agent/model/column_sizes.h"
#include "agent/model/design_parts.h"
#include "agent/model/gauge.h"
#include "agent/model/model_traits.h"
#include "agent/optim/packed_matrix.h"

namespace asysonata {
namespace {

Vector LabelSumsOf(const Design& design, const ParameterLayout& layout) {
  Vector sums(layout.outputs > 1 ? 1 + layout.outputs : kLabelSums, 0.0);
  for (int64_t row = 0; row < design.rows; ++row) {
    const double weight = WeightOfRow(design, row);
    sums[kSumOfWeights] += weight;
    if (layout.outputs > 1) {
      sums[1 + static_cast<size_t>(design.targets[row])] += weight;
    } else {
      sums[kSumOfTargets] += weight * design.targets[row];
      sums[kSumOfOffsets] += weight * OffsetOfRow(design, row);
    }
  }
  return sums;
}

}  // namespace

DesignModel::DesignModel(const ModelSpec& model, std::shared_ptr<const Design> design,
                         const Kernels& kernels, bool all_current)
    : model_(model),
      design_(std::move(design)),
      layout_(model, *design_),
      kernels_(kernels),
      rows_(ObservationsOf(*design_)),
      label_sums_(LabelSumsOf(*design_, layout_)),
      penalty_({model.l2, model.l1}, label_sums_[kSumOfWeights], layout_.coefficients(),
               layout_.size()) {
  SetTraits(all_current);
}

void DesignModel::SetTraits(bool all_current) {
  traits_ = TraitsOfModel(model_, layout_, design_->uses, all_current);
}

double DesignModel::GradientCost() const {
  constexpr double kCostOfALoss = 20;
  const auto* sparse = std::get_if<SparseRows>(&design_->matrix);
  const double rows = static_cast<double>(design_->rows);
  const double products = sparse ? 4.0 * sparse->values.size() : rows * layout_.features;
  return layout_.outputs * (products + kCostOfALoss * rows);
}

double DesignModel::HessianCost() const {
  constexpr double kCostOfAScatteredProduct = 8;
  const auto* sparse = std::get_if<SparseRows>(&design_->matrix);
  const double rows = std::max(static_cast<double>(design_->rows), 1.0);
  const double entries = sparse ? sparse->values.size() / rows : layout_.features;
  const double products = rows * entries * entries / 2 * (sparse ? kCostOfAScatteredProduct : 1);
  return static_cast<double>(PackedSize(layout_.outputs)) * products;
}

Vector DesignModel::SharesOfBulk() const {
  Vector shares = BulkOf(*design_, layout_, 1);
  if (shares.empty()) return shares;
  const Vector squares = PooledReachOf(*design_, layout_);
  for (size_t j = 0; j < shares.size(); ++j) {
    shares[j] = shares[j] > 0 && shares[j] < squares[j] ? shares[j] / squares[j] : 1;
  }
  return shares;
}

absl::Status DesignModel::Evaluate(const Vector& x, bool with_curvature, Totals& totals) {
  ++passes_;
  totals.reach.clear();
  totals.label_sums.clear();
  SumRows(*design_, layout_, x, with_curvature ? traits_.curvature : Curvature::kNone, totals);
  totals.reach = with_curvature ? reach_ : Vector();
  totals.bulk = with_curvature ? bulk_ : Vector();
  totals.perfect_value = constants_.perfect_value;
  totals.omitted_value = constants_.omitted_value;
  totals.label_sums.assign(label_sums_.begin(), label_sums_.begin() + traits_.label_sums);
  penalty_.AddTo(x, totals);
  AddGauge(layout_, gauge_weights_, x, totals);
  return absl::OkStatus();
}

ExtendedVector DesignModel::Answer(const Query& query) {
  if (query.kind == Query::Kind::kBlock) return {AnswerBlock(query), {}};
  ++passes_;
  return AnswerFromRows(query);
}

// The features outside the block have no coefficient, so its own columns give the whole margins.
Totals DesignModel::SumBlock(const Query& query) {
  ++passes_;
  ParameterLayout layout = layout_;
  layout.features = query.indices.size();
  Vector x;
  for (const int parameter : BlockParameters(traits_, query.indices))
    x.push_back(query.point[parameter]);
  Totals block;
  if (layout.features == layout_.features) {
    SumRows(*design_, layout, x, Curvature::kConvexHessian, block);
  } else {
    SumRows(WithOnlyFeatures(*design_, query.indices), layout, x, Curvature::kConvexHessian, block);
  }
  Penalty({model_.l2, model_.l1}, label_sums_[kSumOfWeights], layout.coefficients(), layout.size())
      .AddTo(x, block);
  // Under an L1 penalty only the intercepts have a gauge.
  if (!gauge_weights_.empty() && layout.has_intercept) {
    Vector weights(layout.terms(), 0.0);
    weights.back() = gauge_weights_.back();
    AddGauge(layout, weights, x, block);
  }
  return block;
}

Vector DesignModel::AnswerBlock(const Query& query) {
  const Totals block = SumBlock(query);
  const size_t size = layout_.size();
  Totals all{.value = block.value,
             .magnitude = block.magnitude,
             .gradient = block.gradient,
             .bulk = bulk_};
  // A Cox model's true diagonal is a difference, which may be nothing but rounding.
  if (query.indices.size() < layout_.features || model_.family().has_event_times()) {
    Evaluate(query.point, /*with_curvature=*/true, all).IgnoreError();
  } else {
    for (size_t j = 0; j < size; ++j)
      all.curvature.push_back(block.curvature[PackedIndex(size, j, j)]);
  }
  all.bulk.resize(size, 0.0);

  Vector answer = {all.value, all.magnitude, label_sums_[kSumOfWeights]};
  for (const Vector* part : {&all.gradient, &all.curvature, &all.bulk}) {
    answer.insert(answer.end(), part->begin(), part->end());
  }
  answer.insert(answer.end(), block.curvature.begin(), block.curvature.end());
  return answer;
}

std::string DesignModel::TermName(int parameter) const {
  if (parameter >= traits_.coefficients) return "the intercept";
  return absl::StrCat("'", design_->encoding.FeatureName(parameter % design_->features), "'");
}

std::vector<std::string> DesignModel::ReferenceLevelsBehind(
    const std::vector<int>& parameters) const {
  std::vector<std::string> names;
  std::vector<bool> is_listed(layout_.features);
  for (const int parameter : parameters) is_listed[parameter % design_->features] = true;
  for (const auto& [index, first_feature, count] : design_->encoding.MainEffects()) {
    const EncodedColumn& column = design_->encoding.columns[index];
    const auto first = is_listed.begin() + first_feature;
    // With two levels, to name one is to name the other.
    if (count > 1 && std::count(first, first + count, true) == count) {
      names.push_back(absl::StrCat("'", column.plain_name(), "=", column.levels.front(), "'"));
    }
  }
  return names;
}

std::string DesignModel::ParameterName(int parameter) const {
  if (layout_.outputs == 1) return TermName(parameter);
  const bool is_intercept = parameter >= traits_.coefficients;
  const int output =
      is_intercept ? parameter - traits_.coefficients : parameter / design_->features;
  return absl::StrCat(TermName(parameter), " of class '", design_->encoding.classes[output], "'");
}

}  // namespace asysonata
