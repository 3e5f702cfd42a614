#include "agent/family/cross_entropy.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace asysonata {
namespace {

// From the fits before or after the move. Returns the loss there.
double SetChances(std::span<ClassFit> classes, size_t label, double ClassFit::*fit) {
  const ClassFit& top = *std::ranges::min_element(classes, {}, fit);
  double others = 0;
  for (ClassFit& each : classes) {
    const double gap = each.*fit - top.*fit;
    each.chance = gap > kPerfectFit ? 0 : std::exp(-gap);
    others += &each == &top ? 0 : each.chance;
  }
  for (ClassFit& each : classes) each.chance /= 1 + others;
  return classes[label].*fit - top.*fit + std::log1p(others);
}

}  // namespace

double NullCrossEntropy(std::span<const double> class_weights, bool has_intercept) {
  const double all = std::reduce(class_weights.begin(), class_weights.end());
  if (!has_intercept) return all * std::log(class_weights.size());
  double value = 0;
  for (const double weight : class_weights)
    value -= weight > 0 ? weight * std::log(weight / all) : 0;
  return value;
}

void AddCrossEntropy(std::span<ClassFit> classes, size_t label, RowSums& row_sums) {
  double largest_gain = 0;
  for (const ClassFit& each : classes) {
    row_sums.AddMoveOfFit(each.fit, each.before, each.gain);
    largest_gain = std::max(largest_gain, std::abs(each.gain));
  }
  const double loss_before = largest_gain > 1 ? SetChances(classes, label, &ClassFit::before) : 0;
  const double loss = SetChances(classes, label, &ClassFit::fit);
  row_sums.AddLoss(loss, 2 * loss);
  if (largest_gain > 1) {
    row_sums.AddRise(loss, loss_before);
  } else {
    // The difference would cancel, so it is taken as -log(sum of chance * exp(gain)).
    double excess = 0;
    for (const ClassFit& each : classes) {
      excess += each.chance * std::expm1(each.gain);
      row_sums.rise_magnitude += row_sums.weight * each.chance * std::abs(each.gain);
    }
    row_sums.AddRise(0, std::log1p(excess));
  }
  classes[label].chance = std::max(classes[label].chance, kLeastCurvatureOverSlope);
}

}  // namespace asysonata
