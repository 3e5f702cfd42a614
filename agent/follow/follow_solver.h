#ifndef ASYSONATA_AGENT_FOLLOW_FOLLOW_SOLVER_H_
#define ASYSONATA_AGENT_FOLLOW_FOLLOW_SOLVER_H_

#include <memory>

#include "agent/protocol/solver.h"

namespace asysonata {

// `task: follow`: ASY-SONATA for ever, on the counters of P-ASY-SUM-PUSH, with no all-reduce.
//
// Each agent's signal is the quadratic model of its term, so that the tracked mean is a model of
// the pooled objective. Once a period, when the last changes have been shared out, an agent
//
//   reads    the mean of the models off its counters
//   solves   for the point x to which that leads, which it publishes
//   renews   its own model at x, if that is no longer true there, or if its rows have changed
//
// and in every round it sums and pushes. A renewal is what the paper calls a perturbation. The
// tracker can come to rest only once no agent renews, and each checks its model before it reports
// calm, so at rest x is the pooled optimum.
std::unique_ptr<Solver> MakeFollowSolver(const SolverSetting& setting, const SolverStart& start);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_FOLLOW_FOLLOW_SOLVER_H_
