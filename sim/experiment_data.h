#ifndef ASYSONATA_SIM_EXPERIMENT_DATA_H_
#define ASYSONATA_SIM_EXPERIMENT_DATA_H_

#include <filesystem>
#include <vector>

#include "absl/status/statusor.h"
#include "agent/base/random.h"
#include "agent/data/design.h"
#include "agent/graph/digraph.h"
#include "sim/merit.h"

// The graphs and data of the paper's experiments.
namespace asysonata {

inline constexpr int kPaperAgents = 30;

// A directed cycle, and from each agent further edges at random up to `out_degree`.
Digraph DrawPaperGraph(int out_degree, Random& random);

Vector DrawNormalVector(int size, Random& random);

// f_i = |M_i x - b_i|^2: 30 noisy measurements an agent of 200 unknowns.
Problems DrawLeastSquares(Random& random);

// 20 rows an agent of 100 features, with labels from a logistic model.
Problems DrawLogistic(Random& random);

// The complete rows of the Cleveland file, with each feature scaled to [0, 1].
absl::StatusOr<Design> ReadCleveland(const std::filesystem::path& file);

// Ten of those rows an agent, in file order.
Problems ShareOutRobust(const Design& cleveland);

// The minimiser of a strongly convex sum, by Newton's method on the pooled terms.
Vector PooledOptimum(const Problems& problems);

}  // namespace asysonata

#endif  // ASYSONATA_SIM_EXPERIMENT_DATA_H_
