#ifndef ASYSONATA_LAUNCHER_DISCLOSURE_VIEW_H_
#define ASYSONATA_LAUNCHER_DISCLOSURE_VIEW_H_

#include <string>
#include <vector>

#include "agent/policy/disclosure.h"

namespace asysonata {

// All that agent `id` would send. It is there to be reviewed, so no list and no name is cut short.
std::vector<std::string> DisclosureLines(const std::string& id, const Disclosure& disclosure);

}  // namespace asysonata

#endif  // ASYSONATA_LAUNCHER_DISCLOSURE_VIEW_H_
