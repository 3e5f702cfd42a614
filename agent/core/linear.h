#ifndef ASYSONATA_AGENT_CORE_LINEAR_H_
#define ASYSONATA_AGENT_CORE_LINEAR_H_

#include <cstddef>
#include <span>

#include "agent/core/basics.h"

// Vector arithmetic, declared here so that Eigen stays out of the headers.
namespace asysonata {

double Dot(std::span<const double> a, std::span<const double> b);
double Norm(std::span<const double> a);
bool AllFinite(std::span<const double> a);

// sum += factor * term
void AddScaled(double factor, std::span<const double> term, std::span<double> sum);
void Scale(double factor, std::span<double> a);
Vector Difference(std::span<const double> a, std::span<const double> b);

// A symmetric matrix is packed as its lower triangle, column after column.
constexpr size_t PackedSize(size_t order) { return order * (order + 1) / 2; }
constexpr size_t PackedIndex(size_t order, size_t row, size_t column) {
  return PackedSize(order) - PackedSize(order - column) + (row - column);
}
Vector MultiplyPacked(std::span<const double> packed, std::span<const double> x);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_CORE_LINEAR_H_
