#ifndef ASYSONATA_AGENT_MODEL_NAMED_MODEL_H_
#define ASYSONATA_AGENT_MODEL_NAMED_MODEL_H_

#include "agent/data/design.h"
#include "agent/model/fitted_model.h"
#include "agent/protocol/verdict.h"
#include "agent/spec/spec.h"

namespace asysonata {

// A verdict's point and standard errors, with the names and the encoding of a site's design.
FittedModel NameModel(const Spec& spec, const Design& design, const Verdict& verdict);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_MODEL_NAMED_MODEL_H_
