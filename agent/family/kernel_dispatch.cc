#include <vector>

#include "agent/family/kernels.h"

namespace asysonata {

extern const Kernels kKernelsBaseline, kKernelsAvx2, kKernelsAvx512;

std::span<const Kernels* const> AvailableKernels() {
  static const std::vector<const Kernels*> kAvailable = [] {
    std::vector<const Kernels*> available;
    for (const InstructionSet set : AvailableInstructionSets()) {
      available.push_back(&ASYSONATA_FOR_SET(set, kKernels));
    }
    return available;
  }();
  return kAvailable;
}

}  // namespace asysonata
