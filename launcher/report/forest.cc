#include "launcher/report/forest.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_format.h"
#include "agent/result/fit_summary.h"
#include "agent/result/model_table.h"
#include "agent/spec/refusal.h"
#include "sim/log_plot.h"

namespace asysonata {
namespace {

// A row that reaches this many times further than the typical one would squash all the others.
constexpr double kWildReach = 5;
// A ratio of up to 20, either way, is never wild, however small the others are.
constexpr double kOrdinaryLogRatio = 3;
// Ratios beyond a million, either way, say only that the data do not bound them.
constexpr double kLongestLogAxis = 14;
// The bounds keep the axis's length, and its inverse, finite.
constexpr double kLongestAxis = 1e300;
constexpr double kShortestAxis = 1e-300;
constexpr size_t kMostRatioTicks = 8;

ForestRow EffectRow(std::string name, const Coefficient& term, size_t output, bool as_ratio) {
  const auto figure = [&](double value) {
    return as_ratio ? RatioFigure(value) : absl::StrFormat("%.4g", value);
  };
  ForestRow row{.name = std::move(name),
                .estimate = term.values[output],
                .figures = figure(term.values[output])};
  const Inference* inference = InferenceOf(term, output);
  if (inference != nullptr && std::isfinite(inference->lower) && std::isfinite(inference->upper)) {
    row.interval = {inference->lower, inference->upper};
    row.figures += Concat(" (", figure(inference->lower), " to ", figure(inference->upper), ")");
  }
  return row;
}

std::vector<ForestRow> ForestRows(const FittedModel& model, size_t most_terms, bool as_ratio) {
  const bool by_class = model.family().has_margin_per_class();
  auto references = model.encoding.References();
  std::vector<ForestRow> rows;
  for (const Coefficient* term : ChooseTerms(model, most_terms)) {
    // A reference level goes above the first other level of its column.
    const auto reference = std::ranges::find_if(
        references, [&](const auto& of) { return term->name.starts_with(of.first + "="); });
    if (reference != references.end()) {
      rows.push_back({.name = Concat(reference->first, "=", reference->second),
                      .is_reference = true,
                      .figures = "reference"});
      references.erase(reference);
    }
    for (size_t k = 0; k < term->values.size(); ++k) {
      rows.push_back(EffectRow(
          by_class ? Concat(term->name, " [", model.encoding.classes[k], "]") : term->name, *term,
          k, as_ratio));
    }
  }
  return rows;
}

void ChooseAxisRange(bool as_ratio, Forest& forest) {
  const auto ends = [](const ForestRow& row) {
    return row.interval.value_or(std::pair(row.estimate, row.estimate));
  };
  Vector reaches;
  for (const ForestRow& row : forest.rows) {
    const double reach = std::max(-ends(row).first, ends(row).second);
    if (reach > kShortestAxis) reaches.push_back(reach);
  }
  if (reaches.empty()) return;
  std::ranges::sort(reaches);
  // The upper quartile, since features in small units often make up half of a model. Of two rows,
  // neither is the typical one, so the longer counts.
  const size_t typical = reaches.size() == 2 ? 1 : (reaches.size() - 1) * 3 / 4;
  const double wild = kWildReach * reaches[typical];
  const double limit = as_ratio ? std::clamp(wild, kOrdinaryLogRatio, kLongestLogAxis)
                                : std::min(wild, kLongestAxis);
  double lowest = 0;
  double highest = 0;
  for (const ForestRow& row : forest.rows) {
    for (const double value : {ends(row).first, row.estimate, ends(row).second}) {
      if (std::abs(value) > limit) continue;
      lowest = std::min(lowest, value);
      highest = std::max(highest, value);
    }
  }
  const double margin = highest - lowest > kShortestAxis ? 0.06 * (highest - lowest) : limit;
  forest.lowest = lowest - margin;
  forest.highest = highest + margin;
}

// Round numbers from `from` to `to`, evenly spaced.
Vector EvenTicks(double from, double to) {
  Vector ticks;
  if (!(to > from)) return ticks;
  const double spacing = TickSpacing(to - from);
  const double first = std::ceil(from / spacing);
  for (int k = 0; k <= 6 && (first + k) * spacing <= to; ++k)
    ticks.push_back((first + k) * spacing);
  return ticks;
}

// Round ratios. A logarithmic axis is nearly linear over less than a factor of five.
Vector RatioTicks(double from, double to) {
  if (to < 5 * from) return EvenTicks(from, to);
  const int decades = static_cast<int>(std::ceil(std::log10(to / from)));
  const auto every = [&](int stride, const Vector& factors) {
    Vector ticks;
    for (int decade = -decades * stride; decade <= decades; decade += stride) {
      for (const double factor : factors) {
        const double tick = factor * std::pow(10.0, decade);
        if (tick >= from && tick <= to) ticks.push_back(tick);
      }
    }
    return ticks;
  };
  const Vector fine = every(1, {1, 2, 5});
  return fine.size() <= kMostRatioTicks
             ? fine
             : every(decades / static_cast<int>(kMostRatioTicks) + 1, {1});
}

}  // namespace

Forest PlanForest(const FittedModel& model, size_t most_terms) {
  const std::string_view ratio = model.family().profile().ratio;
  const bool as_ratio = !ratio.empty();
  const std::string measure(as_ratio ? ratio : "estimate");
  Forest forest{.rows = ForestRows(model, most_terms, as_ratio),
                .heading = HasInference(model) ? measure + " (95 % interval)" : measure,
                .axis_label = as_ratio ? measure + " (log scale)" : measure};
  ChooseAxisRange(as_ratio, forest);
  for (const double tick : as_ratio ? RatioTicks(std::exp(forest.lowest), std::exp(forest.highest))
                                    : EvenTicks(forest.lowest, forest.highest)) {
    forest.ticks.push_back({as_ratio ? std::log(tick) : tick, absl::StrFormat("%g", tick)});
  }
  return forest;
}

}  // namespace asysonata
