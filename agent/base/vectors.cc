#include "agent/base/vectors.h"

#include <Eigen/Core>

namespace asysonata {
namespace {

Eigen::Map<const Eigen::VectorXd> AsEigen(std::span<const double> a) {
  return {a.data(), static_cast<Eigen::Index>(a.size())};
}

Eigen::Map<Eigen::VectorXd> AsMutableEigen(std::span<double> a) {
  return {a.data(), static_cast<Eigen::Index>(a.size())};
}

}  // namespace

double Dot(std::span<const double> a, std::span<const double> b) {
  return AsEigen(a).dot(AsEigen(b));
}

double Norm(std::span<const double> a) { return AsEigen(a).norm(); }

// Zero times a finite number is zero, and times anything else is NaN.
bool AllFinite(std::span<const double> a) { return (0.0 * AsEigen(a)).sum() == 0; }

void AddScaled(double factor, std::span<const double> term, std::span<double> sum) {
  AsMutableEigen(sum) += factor * AsEigen(term);
}

void Scale(double factor, std::span<double> a) { AsMutableEigen(a) *= factor; }

Vector Difference(std::span<const double> a, std::span<const double> b) {
  Vector difference(a.begin(), a.end());
  AsMutableEigen(difference) -= AsEigen(b);
  return difference;
}

}  // namespace asysonata
