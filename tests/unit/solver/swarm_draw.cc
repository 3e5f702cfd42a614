#include "tests/unit/solver/swarm_draw.h"

#include <algorithm>
#include <cmath>

#include "agent/base/limits.h"

namespace asysonata {
namespace {

void AddRelaysAndMasks(Random& random, Spec& spec) {
  spec.privacy.secure_sums = !spec.solver.step && random.Chance(0.8);
  for (int relays = std::min(spec.graph.size() - 4, random.Between(0, 3)); relays > 0; --relays) {
    spec.agents[random.Between(1, spec.graph.size() - 1)].relay = true;
  }
}

Spec DrawSwarmSpec(Random& random, Owners owners) {
  const int fewest = owners == Owners::kOne ? 1 : kFewestMaskedSites;
  const int agents = random.Chance(0.1) ? random.Between(9, 16) : random.Between(fewest, 8);
  const int extra_edges = random.Chance(0.2) ? 0 : random.Between(1, 3 * agents);
  Spec spec = SpecOn(RandomGraph(agents, extra_edges, random.Chance(0.3) ? 3 : 1, random));
  constexpr Task kTasks[] = {Task::kFit, Task::kFit,     Task::kFit,
                             Task::kFit, Task::kAverage, Task::kTrack};
  constexpr Loss kLosses[] = {Loss::kLeastSquares, Loss::kLogistic, Loss::kPoisson,
                              Loss::kRobust,       Loss::kSoftmax,  Loss::kExternal};
  spec.task = kTasks[random.Between(0, 5)];
  if (owners == Owners::kSeveral && spec.task == Task::kTrack) spec.task = Task::kFit;
  spec.model.loss = kLosses[random.Between(0, spec.task == Task::kFit ? 5 : 3)];
  if (spec.model.loss == Loss::kRobust || random.Chance(0.5)) {
    spec.model.l2 = std::pow(10, random.Uniform(-4, 0));
  }
  spec.solver.timeout = kNever;
  // Only a given step descends on gradients. This small one suits a job that mixes and curves well.
  const Mixing mixing = AnalyseMixing(spec.graph);
  const bool is_easy = mixing.descent_factor < 0.8 && (spec.model.loss == Loss::kLeastSquares ||
                                                       spec.model.loss == Loss::kLogistic);
  if (is_easy && spec.model.l2 > 0 && random.Chance(0.5)) spec.solver.step = 0.1 * mixing.step;
  DrawFaults({.most_drop = 0.8, .uneven_share = 0.4, .most_slowdown = 100}, random, spec);
  if (owners == Owners::kSeveral) AddRelaysAndMasks(random, spec);
  return spec;
}

SyntheticJob::Shape DrawShape(const Spec& spec, Random& random) {
  const Loss loss = spec.model.loss;
  const bool has_few_rows = spec.graph.size() >= 4 && loss != Loss::kSoftmax && random.Chance(0.3);
  SyntheticJob::Shape shape{.features = random.Between(1, loss == Loss::kSoftmax ? 3 : 6),
                            .fewest_rows = spec.graph.size() < 4 ? 30
                                           : has_few_rows        ? 1
                                                                 : 10,
                            .most_rows = 80,
                            .scale_decades = random.Chance(0.5) ? 6.0 : 0.0,
                            .site_shift = random.Uniform(0, 1.5)};
  if (spec.task != Task::kFit || loss == Loss::kRobust || spec.solver.step) return shape;
  const double kind = random.Uniform();
  if (loss == Loss::kExternal) {
    // Past 64 variables there is no Hessian.
    if (kind < 0.3) shape.features += 64;
    if (kind < 0.3) shape.scale_decades /= 3;
  } else if (kind < 0.05) {
    shape.padding = spec.model.l2 > 0 ? 1000 : kMaxDenseParameters;
    if (loss == Loss::kSoftmax) shape.padding = shape.padding / 3 + 1;
  } else if (kind < 0.07 && loss != Loss::kSoftmax &&
             (spec.model.l2 > 0 || loss == Loss::kLeastSquares)) {
    // Conjugate gradients finish it.
    shape.padding = kMaxDenseParameters;
    shape.far_cell = 1e20;
  } else if (kind < 0.15 && loss == Loss::kLogistic) {
    shape.noise = 0;
  } else if (kind < 0.25) {
    // It takes a refinement, which the faults then strike too.
    shape.far_cell = std::pow(10, random.Uniform(6, loss == Loss::kSoftmax ? 8 : 20));
  } else if (kind < 0.33) {
    // A leader keeps the lead, and the Hessian to itself.
    shape.padding = kMaxSmallParameters / (loss == Loss::kSoftmax ? 3 : 1) + 1;
  }
  return shape;
}

}  // namespace

void DrawFaults(const FaultRange& range, Random& random, Spec& spec) {
  spec.faults = {.drop = random.Chance(0.7) ? random.Uniform(0, range.most_drop) : 0,
                 .duplicate = random.Uniform(0, 0.3),
                 .reorder = random.Uniform(0, 0.3),
                 .max_delay_ms = random.Chance(0.5) ? random.Uniform(0, 30) : 0};
  const bool uneven = random.Chance(range.uneven_share);
  for (AgentSpec& agent : spec.agents)
    agent.slow_ms = uneven ? std::pow(range.most_slowdown, random.Uniform()) - 1 : 0;
}

SwarmJob DrawSwarmJob(Random& random, Owners owners, Models models) {
  SwarmJob job{.spec = DrawSwarmSpec(random, owners)};
  if (models == Models::kPlain) {
    job.shape = DrawShape(job.spec, random);
    return job;
  }
  const DrawnModel drawn = DrawAnyModel(random, job.spec.model);
  job.spec.task = Task::kFit;
  job.spec.model = drawn.model;
  job.spec.solver.step.reset();
  job.shape = DrawShape(job.spec, random);
  job.shape.has_weights = drawn.has_weights;
  job.shape.has_offsets = drawn.has_offsets;
  job.shape.enters_late = drawn.enters_late;
  job.shape.far_cell = 0;
  // A site of one row has no risk set, and says nothing of theta.
  job.shape.fewest_rows = std::max(job.shape.fewest_rows, 5);
  return job;
}

}  // namespace asysonata
