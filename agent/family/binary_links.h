#ifndef ASYSONATA_AGENT_FAMILY_BINARY_LINKS_H_
#define ASYSONATA_AGENT_FAMILY_BINARY_LINKS_H_

#include "agent/family/family.h"

namespace asysonata {

// `loss: logistic` under its other links.
const Family& ProbitFamily();
const Family& CloglogFamily();

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_FAMILY_BINARY_LINKS_H_
