#ifndef ASYSONATA_AGENT_OPTIM_CHOLESKY_H_
#define ASYSONATA_AGENT_OPTIM_CHOLESKY_H_

#include <cstddef>

#include "agent/base/basics.h"

// Both functions halve the matrix again and again, so that nearly all their work is in large
// products. L is lower triangular, and its entry (i, j) is lower[j * stride + i].
namespace asysonata {

// Replaces the lower triangle of a symmetric matrix by the L for which it is L L', and spoils the
// rest. False if the matrix is not positive definite, and then it is all spoilt.
bool FactorCholesky(double* lower, size_t order, size_t stride);

// The inverse of L, row after row.
Vector InvertLower(const double* lower, size_t order, size_t stride);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_OPTIM_CHOLESKY_H_
