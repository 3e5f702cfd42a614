#ifndef ASYSONATA_LAUNCHER_SHARED_FILES_H_
#define ASYSONATA_LAUNCHER_SHARED_FILES_H_

#include "agent/spec/spec.h"

namespace asysonata {

// Warns if sites on this machine name one file, as those of a spec that was written for separate
// owners may. Agents notice that themselves, except under secure sums.
void WarnOfSharedFiles(const Spec& spec);

}  // namespace asysonata

#endif  // ASYSONATA_LAUNCHER_SHARED_FILES_H_
