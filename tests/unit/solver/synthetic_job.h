#ifndef ASYSONATA_TESTS_UNIT_SOLVER_SYNTHETIC_JOB_H_
#define ASYSONATA_TESTS_UNIT_SOLVER_SYNTHETIC_JOB_H_

#include <cstdint>
#include <vector>

#include "agent/core/random.h"
#include "sim/simulation.h"
#include "sim/virtual_network.h"

namespace asysonata {

// Agent i sends to i + h (mod N) for each h in `hops`.
Digraph CirculantGraph(int agents, const std::vector<int>& hops);
// A ring in random order with about `extra_edges` more, all with weights in [1 / spread, spread].
Digraph RandomGraph(int agents, int extra_edges, double weight_spread, Random& random);

Spec SpecOn(Digraph graph, Task task = Task::kFit);

// Rows drawn in memory, and answers worked out in long double by code that shares nothing with the
// product. Every model has an intercept, which comes last.
class SyntheticJob {
 public:
  struct Shape {
    int features = 3;
    int fewest_rows = 20;
    int most_rows = 40;
    // Columns differ in scale by up to this many powers of ten, and sites in their means.
    double scale_decades = 0;
    double site_shift = 0.5;
  };

  SyntheticJob(Spec job, const Shape& shape, uint64_t seed);

  std::vector<ModelSite*> sites() const;
  // As if the site's file had been edited.
  void RedrawSite(int agent);

  Vector Gradient(int agent, const Vector& x) const;
  Vector PooledGradient(const Vector& x) const;
  // The pooled optimum of a convex loss, or for `task: average` the mean.
  Vector Answer() const;
  // A logistic fit in which every row has one label has no answer.
  bool IsUnbounded() const;

  Spec spec;

 private:
  Design DrawDesign();

  Shape shape_;
  Random random_;
  Vector scales_;
  Vector truth_;
  std::vector<Design> designs_;
  Sites sites_;
};

double RelativeError(const Vector& x, const Vector& answer);

// Returns whether every agent was done within `duration`.
bool RunToEnd(VirtualNetwork& network, Seconds duration = 1000);

// Every agent converged, to the same bits, within 1e-6 of `answer`.
void ExpectAnswer(const VirtualNetwork& network, int agents, const Vector& answer);

}  // namespace asysonata

#endif  // ASYSONATA_TESTS_UNIT_SOLVER_SYNTHETIC_JOB_H_
