#ifndef ASYSONATA_TESTS_UNIT_SOLVER_AWKWARD_PROBLEM_H_
#define ASYSONATA_TESTS_UNIT_SOLVER_AWKWARD_PROBLEM_H_

#include <string>
#include <vector>

#include "agent/base/random.h"
#include "tests/unit/solver/model_draw.h"
#include "tests/unit/solver/pooled_rows.h"

namespace asysonata {

// Rows with one or more of the things that make a fit go wrong. Whether they have a finite optimum
// is known from how they are built: a few rows that span the features occur with every label, so
// only a feature that is added to separate the labels can do so. For Cox those rows are tied
// events, and there are enough strata for each of five sites to have its own.
struct AwkwardProblem {
  PooledRows data;
  // What was done to the rows, for a failure's message.
  std::string story;
  bool separated = false;
  // If only some rows are separated, the features that do it.
  std::vector<int> runaways;
  // Some rows may outweigh all else that bears on a direction, by more digits than the product's
  // sums have: a huge cell bears on two parameters at once, or a tiny ridge stands beside huge
  // cells. docs/accuracy.md allows `failed` here.
  bool is_swamped = false;
};

AwkwardProblem DrawAwkwardProblem(Random& random, Models models);

}  // namespace asysonata

#endif  // ASYSONATA_TESTS_UNIT_SOLVER_AWKWARD_PROBLEM_H_
