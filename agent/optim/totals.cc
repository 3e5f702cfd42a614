#include "agent/optim/totals.h"

#include <cmath>
#include <utility>

#include "agent/base/vectors.h"
#include "agent/optim/exact_sums.h"

namespace asysonata {

void AddTotals(const Totals& term, Totals& sum) {
  sum.rows += term.rows;
  sum.overflow |= term.overflow;
  if (sum.overflow) return;
  sum.value += term.value;
  sum.magnitude += term.magnitude;
  sum.perfect_value += term.perfect_value;
  sum.omitted_value += term.omitted_value;
  AddScaled(1, term.gradient, sum.gradient);
  AddScaled(1, term.curvature, sum.curvature);
  AddScaled(1, term.reach, sum.reach);
  if (!term.bulk.empty()) {
    sum.bulk.resize(term.bulk.size(), 0.0);
    AddScaled(1, term.bulk, sum.bulk);
  }
  AddScaled(1, term.label_sums, sum.label_sums);
  if (sum.answer.low.empty()) {
    AddScaled(1, term.answer.high, sum.answer.high);
  } else {
    sum.answer.AddRun(0, sum.answer.size(), [&](size_t k) { return term.answer[k]; });
  }
  if (!sum.exact) return;
  auto exact = std::make_shared<ExactSums>(*sum.exact);
  AddExactSums(*term.exact, *exact);
  sum.exact = std::move(exact);
}

void FlagOverflow(Totals& totals) {
  const double scalars =
      totals.value + totals.magnitude + totals.perfect_value + totals.omitted_value;
  if (totals.overflow || !std::isfinite(scalars + Norm(totals.gradient)) ||
      !AllFinite(totals.curvature) || !AllFinite(totals.reach) || !AllFinite(totals.bulk) ||
      !AllFinite(totals.label_sums) || !IsFinite(totals.answer) ||
      (totals.exact && !IsFinite(*totals.exact))) {
    totals = {.rows = totals.rows, .overflow = true};
  }
}

}  // namespace asysonata
