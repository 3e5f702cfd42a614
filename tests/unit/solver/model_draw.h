#ifndef ASYSONATA_TESTS_UNIT_SOLVER_MODEL_DRAW_H_
#define ASYSONATA_TESTS_UNIT_SOLVER_MODEL_DRAW_H_

#include <string>

#include "agent/base/random.h"
#include "agent/spec/spec.h"

namespace asysonata {

// The plain models have canonical links and no parameter but their coefficients, sum over rows of
// equal weight with no offset, and have no L1 penalty.
enum class Models { kPlain, kAll };

struct DrawnModel {
  std::string Story() const;

  ModelSpec model;
  bool has_weights = false;
  bool has_offsets = false;
  bool enters_late = false;
};

// A convex model that is not plain. It keeps the ridge and intercept of `base` where it can.
DrawnModel DrawAnyModel(Random& random, const ModelSpec& base);

// A count near exp(margin), far more variable than a Poisson one, and at most 300.
double DrawOverdispersed(Random& random, double margin);

// In whole units of time, so that many are tied.
struct Spell {
  double start = 0;
  double stop = 0;
};

Spell DrawSpell(Random& random, double log_hazard);

}  // namespace asysonata

#endif  // ASYSONATA_TESTS_UNIT_SOLVER_MODEL_DRAW_H_
