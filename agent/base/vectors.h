#ifndef ASYSONATA_AGENT_BASE_VECTORS_H_
#define ASYSONATA_AGENT_BASE_VECTORS_H_

#include <span>

#include "agent/base/basics.h"

// Vector arithmetic, declared here so that Eigen stays out of the headers.
namespace asysonata {

double Dot(std::span<const double> a, std::span<const double> b);
double Norm(std::span<const double> a);
bool AllFinite(std::span<const double> a);

// sum += factor * term
void AddScaled(double factor, std::span<const double> term, std::span<double> sum);
void Scale(double factor, std::span<double> a);
Vector Difference(std::span<const double> a, std::span<const double> b);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_BASE_VECTORS_H_
