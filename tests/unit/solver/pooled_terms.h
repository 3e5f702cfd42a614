#ifndef ASYSONATA_TESTS_UNIT_SOLVER_POOLED_TERMS_H_
#define ASYSONATA_TESTS_UNIT_SOLVER_POOLED_TERMS_H_

#include <vector>

#include "tests/unit/solver/pooled_rows.h"
#include "tests/unit/solver/quad.h"

// The calculus of each family, for the pooled solve.
namespace asysonata {

// The derivatives of one row's loss in its one margin.
struct PooledTerm {
  Quad slope = 0;
  Quad curvature = 0;
  Quad information = 0;  // The curvature's expected value.
};

// Not for softmax or Cox. Only the negative binomial reads `theta`.
PooledTerm PooledTermOf(const ModelSpec& model, Quad margin, Quad target, Quad theta);

// The negative binomial's likeliest theta given each row's margin, up to 1e12.
Quad PooledTheta(const PooledRows& data, const Quads& margins);

// Adds the derivatives of minus Efron's log partial likelihood to the rows of `system`: the
// Hessian, and after it the gradient as a column.
void AddPooledEfron(const PooledRows& data, const Quads& margins, std::vector<Quads>& system);

}  // namespace asysonata

#endif  // ASYSONATA_TESTS_UNIT_SOLVER_POOLED_TERMS_H_
