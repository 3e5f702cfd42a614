#ifndef ASYSONATA_AGENT_RESULT_VERDICTS_H_
#define ASYSONATA_AGENT_RESULT_VERDICTS_H_

#include "agent/solvers/summariser.h"

namespace asysonata {

// The Summariser that users read: each reason in words, with the cure where there is one.
const Summariser& VerdictWording();

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_RESULT_VERDICTS_H_
