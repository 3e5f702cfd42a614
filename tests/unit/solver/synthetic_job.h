#ifndef ASYSONATA_TESTS_UNIT_SOLVER_SYNTHETIC_JOB_H_
#define ASYSONATA_TESTS_UNIT_SOLVER_SYNTHETIC_JOB_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "agent/base/random.h"
#include "sim/simulation.h"
#include "sim/virtual_network.h"
#include "tests/unit/solver/bowl_objective.h"
#include "tests/unit/solver/pooled_rows.h"

namespace asysonata {

// Agent i sends to i + h (mod N) for each h in `hops`.
Digraph CirculantGraph(int agents, const std::vector<int>& hops);
// A ring in random order with about `extra_edges` more, all with weights in [1 / spread, spread].
Digraph RandomGraph(int agents, int extra_edges, double weight_spread, Random& random);

Spec SpecOn(Digraph graph, Task task = Task::kFit);

// Rows drawn in memory, or for `loss: external` a bowl at each site, and answers worked out by code
// that shares nothing with the product. Every model but Cox has an intercept, which comes last.
class SyntheticJob {
 public:
  struct Shape {
    int features = 3;
    int fewest_rows = 20;
    int most_rows = 40;
    // Columns differ in scale by up to this many powers of ten, and sites in their means.
    double scale_decades = 0;
    double site_shift = 0.5;
    // In the labels' margins; without it the classes are separated.
    double noise = 1;
    // If not zero, the first cell of the first site.
    double far_cell = 0;
    // Empty columns after the features, which make the model wide.
    int padding = 0;
    bool has_weights = false;
    bool has_offsets = false;
    bool enters_late = false;  // For Cox.
  };

  // What one site has at some time: rows, or the centre of a bowl.
  struct Contents {
    PooledRows rows;
    Vector centre;
  };

  SyntheticJob(Spec job, const Shape& shape, uint64_t seed);

  std::vector<ModelSite*> sites() const;
  uint64_t rows() const;  // Of all sites.
  // As if the site's file had been edited. Under `task: follow` a bowl moves with no notice.
  void RedrawSite(int agent);

  // Only for the plain models with one margin a row.
  Vector Gradient(int agent, const Vector& x) const;
  Vector GradientOf(const PooledRows& data, const Vector& x) const;
  Vector PooledGradient(const Vector& x) const;
  // The pooled optimum of a convex objective; nothing if it has none.
  std::optional<PooledRows::Optimum> Optimum() const;
  // Its point, or for `task: average` the mean.
  Vector Answer() const;

  // The same for any sites' contents.
  Contents ContentsOf(int agent) const;
  std::optional<PooledRows::Optimum> OptimumOf(const std::vector<Contents>& sites) const;
  Vector AnswerOf(const std::vector<Contents>& sites) const;

  Spec spec;

 private:
  PooledRows DrawRows();
  double DrawTarget(double noisy_margin, size_t position);
  void DrawRoles(double margin, PooledRows& data);
  std::unique_ptr<BowlObjective> DrawBowl();
  std::vector<Contents> AllContents() const;
  PooledRows::Optimum BowlsOptimum(const std::vector<Contents>& sites) const;

  Shape shape_;
  Random random_;
  Vector scales_;
  Vector truth_;
  std::vector<PooledRows> rows_;
  std::vector<std::unique_ptr<BowlObjective>> bowls_;
  Sites sites_;
};

double RelativeError(const Vector& x, const Vector& answer);

// A fit's solver that takes secant steps wherever it may, as if every Hessian were dear.
std::unique_ptr<Solver> MakeSecantSolver(const SolverSetting& setting, const SolverStart& start);

// Returns whether every agent was done within `duration`.
bool RunToEnd(VirtualNetwork& network, Seconds duration = 1000);

// Every agent converged, to the same bits, within 1e-6 of `answer`.
void ExpectAnswer(const VirtualNetwork& network, int agents, const Vector& answer);

}  // namespace asysonata

#endif  // ASYSONATA_TESTS_UNIT_SOLVER_SYNTHETIC_JOB_H_
