#include "agent/core/linear.h"

#include <Eigen/Core>

namespace asysonata {
namespace {

Eigen::Map<const Eigen::VectorXd> View(std::span<const double> a) {
  return {a.data(), static_cast<Eigen::Index>(a.size())};
}

Eigen::Map<Eigen::VectorXd> MutableView(std::span<double> a) {
  return {a.data(), static_cast<Eigen::Index>(a.size())};
}

}  // namespace

double Dot(std::span<const double> a, std::span<const double> b) { return View(a).dot(View(b)); }

double Norm(std::span<const double> a) { return View(a).norm(); }

// Zero times a finite number is zero, and times anything else is NaN.
bool AllFinite(std::span<const double> a) { return (0.0 * View(a)).sum() == 0; }

void AddScaled(double factor, std::span<const double> term, std::span<double> sum) {
  MutableView(sum) += factor * View(term);
}

void Scale(double factor, std::span<double> a) { MutableView(a) *= factor; }

Vector Difference(std::span<const double> a, std::span<const double> b) {
  Vector difference(a.begin(), a.end());
  MutableView(difference) -= View(b);
  return difference;
}

Vector MultiplyPacked(std::span<const double> packed, std::span<const double> x) {
  Vector product(x.size(), 0.0);
  for (size_t j = 0; j < x.size(); ++j) {
    const auto column = packed.subspan(PackedIndex(x.size(), j, j), x.size() - j);
    product[j] += Dot(column, x.subspan(j));
    AddScaled(x[j], column.subspan(1), std::span(product).subspan(j + 1));
  }
  return product;
}

}  // namespace asysonata
