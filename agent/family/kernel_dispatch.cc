#include <vector>

#include "agent/family/kernels.h"

namespace asysonata {

extern const Kernels kBaselineKernels;
#ifdef __x86_64__
extern const Kernels kAvx2Kernels;
extern const Kernels kAvx512Kernels;
#endif

std::span<const Kernels* const> AvailableKernels() {
  static const std::vector<const Kernels*> kAvailable = [] {
    std::vector<const Kernels*> available;
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
      if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq")) {
        available.push_back(&kAvx512Kernels);
      }
      available.push_back(&kAvx2Kernels);
    }
#endif
    available.push_back(&kBaselineKernels);
    return available;
  }();
  return kAvailable;
}

}  // namespace asysonata
