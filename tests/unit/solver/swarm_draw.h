#ifndef ASYSONATA_TESTS_UNIT_SOLVER_SWARM_DRAW_H_
#define ASYSONATA_TESTS_UNIT_SOLVER_SWARM_DRAW_H_

#include "agent/base/random.h"
#include "tests/unit/solver/model_draw.h"
#include "tests/unit/solver/synthetic_job.h"

namespace asysonata {

// Between organisations a job may have relays, and most often has secure sums.
enum class Owners { kOne, kSeveral };

struct SwarmJob {
  Spec spec;
  SyntheticJob::Shape shape;
};

struct FaultRange {
  double most_drop = 0;
  double uneven_share = 0;  // Of the jobs, those whose agents differ in speed.
  double most_slowdown = 1;
};

// Sets the faults of the links, and the agents' speeds.
void DrawFaults(const FaultRange& range, Random& random, Spec& spec);

SwarmJob DrawSwarmJob(Random& random, Owners owners, Models models);

}  // namespace asysonata

#endif  // ASYSONATA_TESTS_UNIT_SOLVER_SWARM_DRAW_H_
