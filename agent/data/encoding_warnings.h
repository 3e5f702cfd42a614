#ifndef ASYSONATA_AGENT_DATA_ENCODING_WARNINGS_H_
#define ASYSONATA_AGENT_DATA_ENCODING_WARNINGS_H_

#include <string>
#include <vector>

#include "agent/data/design.h"
#include "agent/schema/schema.h"
#include "agent/spec/spec.h"

namespace asysonata {

// What is probably a mistake in the sites' data taken together: sites that disagree, and levels
// that are spelt nearly alike. `encoding` was made from `agreed`.
std::vector<std::string> EncodingWarnings(const Spec& spec, const Schema& agreed,
                                          const Encoding& encoding);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_ENCODING_WARNINGS_H_
