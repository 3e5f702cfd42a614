#ifndef ASYSONATA_AGENT_SERVE_ANSWER_H_
#define ASYSONATA_AGENT_SERVE_ANSWER_H_

#include <optional>

#include "agent/protocol/agent.h"
#include "agent/result/result.h"
#include "agent/schema/schema.h"
#include "agent/spec/spec.h"

namespace asysonata {

// The result that goes back to the analyst. It is made as a relay's is, from the verdict and the
// schema that the sites agreed on, if they did. The site's rows and files have no part in it.
Result AnswerOf(const Spec& job, const std::optional<Schema>& agreed, const Agent& agent);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SERVE_ANSWER_H_
