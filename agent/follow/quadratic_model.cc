#include "agent/follow/quadratic_model.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "agent/base/vectors.h"
#include "agent/optim/packed_matrix.h"

namespace asysonata {
namespace {

constexpr std::array kModelVectors = {&QuadraticModel::hessian, &QuadraticModel::right_side,
                                      &QuadraticModel::point, &QuadraticModel::metric};
constexpr std::array kModelScalars = {
    &QuadraticModel::constant,        &QuadraticModel::rows,
    &QuadraticModel::weight,          &QuadraticModel::revision,
    &QuadraticModel::doubts,          &QuadraticModel::shape,
    &QuadraticModel::shape_curvature, &QuadraticModel::shape_right_side};

Vector Magnitudes(Vector values) {
  for (double& value : values) value = std::abs(value);
  return values;
}

}  // namespace

QuadraticModel QuadraticModel::Zero(size_t dimension) {
  const Vector zeros(dimension, 0.0);
  return {Vector(PackedSize(dimension), 0.0), zeros, zeros, zeros};
}

size_t QuadraticModel::FlatSize(size_t dimension) {
  return PackedSize(dimension) + 3 * dimension + kModelScalars.size();
}

QuadraticModel QuadraticModel::FromFlat(std::span<const double> flat, size_t dimension) {
  QuadraticModel model = Zero(dimension);
  auto next = flat.begin();
  for (const auto part : kModelVectors) {
    next = std::ranges::copy_n(next, std::ssize(model.*part), (model.*part).begin()).in;
  }
  for (const auto part : kModelScalars) model.*part = *next++;
  return model;
}

Vector QuadraticModel::Flat() const {
  Vector flat;
  flat.reserve(FlatSize(right_side.size()));
  for (const auto part : kModelVectors) {
    flat.insert(flat.end(), (this->*part).begin(), (this->*part).end());
  }
  for (const auto part : kModelScalars) flat.push_back(this->*part);
  return flat;
}

double QuadraticModel::ValueAt(const Vector& x) const {
  return constant + Dot(x, MultiplyPacked(hessian, x)) / 2 - Dot(x, right_side);
}

Vector QuadraticModel::GradientAt(const Vector& x) const {
  return Difference(MultiplyPacked(hessian, x), right_side);
}

Vector QuadraticModel::MagnitudesAt(const Vector& x) const {
  Vector sizes = MultiplyPacked(Magnitudes(hessian), Magnitudes(x));
  AddScaled(1, Magnitudes(right_side), sizes);
  return sizes;
}

double QuadraticModel::Diagonal(size_t parameter) const {
  return hessian[PackedIndex(right_side.size(), parameter, parameter)];
}

}  // namespace asysonata
