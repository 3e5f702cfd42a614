#ifndef ASYSONATA_AGENT_FAMILY_CROSS_ENTROPY_H_
#define ASYSONATA_AGENT_FAMILY_CROSS_ENTROPY_H_

#include <cstddef>
#include <numbers>
#include <span>

#include "agent/family/exact_row.h"

// The loss log(sum over the classes of exp(-fit)), which the logistic and softmax families share.
namespace asysonata {

// A row on the wrong side, or on the boundary, costs at least log 2.
inline constexpr double kSeparatedCrossEntropy = 0.999 * std::numbers::ln2;

// The least summed loss of a model with no features, for classes of these weights.
double NullCrossEntropy(std::span<const double> class_weights, bool has_intercept);

// One class of a row.
struct ClassFit {
  ClassFit() = default;
  // `lead` is the label's margin less this class's, and `change` is what the move has added to it.
  ClassFit(Extended lead, Extended change)
      : fit(lead.high), before((lead - change).high), gain(change.high) {}

  double fit = 0;
  double before = 0;
  double gain = 0;
  double chance = 0;
};

// Adds one row to `row_sums`, and sets each class's chance, from which the derivatives follow. The
// label's own fit must be zero, and its chance is at least kLeastCurvatureOverSlope.
void AddCrossEntropy(std::span<ClassFit> classes, size_t label, RowSums& row_sums);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_FAMILY_CROSS_ENTROPY_H_
