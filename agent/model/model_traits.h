#ifndef ASYSONATA_AGENT_MODEL_MODEL_TRAITS_H_
#define ASYSONATA_AGENT_MODEL_MODEL_TRAITS_H_

#include "agent/data/design.h"
#include "agent/model/parameter_layout.h"
#include "agent/optim/local_problem.h"
#include "agent/spec/spec.h"

namespace asysonata {

// What every agent knows of a model of rows from the spec and the roster, but for `has_start`.
// Unless `all_current`, it has only the traits that release 0.1 gives it.
ProblemTraits TraitsOfModel(const ModelSpec& model, const ParameterLayout& layout,
                            const RolesInUse& uses, bool all_current);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_MODEL_MODEL_TRAITS_H_
