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

SwarmJob DrawSwarmJob(Random& random, Owners owners, Models models);

}  // namespace asysonata

#endif  // ASYSONATA_TESTS_UNIT_SOLVER_SWARM_DRAW_H_
