#ifndef ASYSONATA_SIM_ORACLE_H_
#define ASYSONATA_SIM_ORACLE_H_

#include <memory>

#include "sim/merit.h"
#include "sim/simulation.h"

namespace asysonata {

// What a simulation knows and no agent does: every site's objective, and the answer.
struct Oracle {
  std::unique_ptr<Spec> spec;  // That of `sites`.
  Sites sites;
  Problems problems;  // Empty unless the task is a fit.
  // From a run with default settings and no faults. If that has no answer, its result says why.
  Vector answer;
  Result reference_result;
};

// With `find_answer` false, only the problems are made.
absl::StatusOr<Oracle> MakeOracle(const Spec& spec, const SimulationOptions& options,
                                  bool find_answer);

std::vector<ModelSite*> Borrow(const Sites& sites);

}  // namespace asysonata

#endif  // ASYSONATA_SIM_ORACLE_H_
