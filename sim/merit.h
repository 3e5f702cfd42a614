#ifndef ASYSONATA_SIM_MERIT_H_
#define ASYSONATA_SIM_MERIT_H_

#include <memory>
#include <vector>

#include "agent/optim/local_problem.h"

// How far the agents' iterates are from a solution, as only a simulation can tell.
namespace asysonata {

// Every agent's f_i, in the user's coordinates.
using Problems = std::vector<std::shared_ptr<LocalProblem>>;

// The gradient of one agent's term; infinite if the objective overflows.
Vector GradientAt(LocalProblem& problem, const Vector& x);

// The sums over all agents at one point.
Totals PooledTotals(const Problems& problems, const Vector& x, bool with_curvature);

Vector MeanPoint(const std::vector<Vector>& points);

// sqrt(sum_i |x_i - target|^2). With the optimum as the target it is the paper's M_sc.
double DistanceTo(const std::vector<Vector>& points, const Vector& target);

// The paper's M_F = max(|grad F(mean x)|^2, sum_i |x_i - mean x|^2), with F the sum of the f_i.
double StationarityMerit(const Problems& problems, const std::vector<Vector>& points);

}  // namespace asysonata

#endif  // ASYSONATA_SIM_MERIT_H_
