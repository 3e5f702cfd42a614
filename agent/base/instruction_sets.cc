#include "agent/base/instruction_sets.h"

namespace asysonata {

std::span<const InstructionSet> AvailableInstructionSets() {
  static constexpr InstructionSet kAll[] = {InstructionSet::kAvx512, InstructionSet::kAvx2,
                                            InstructionSet::kBaseline};
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    const bool has_all = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq");
    return std::span(kAll).last(has_all ? 3 : 2);
  }
#endif
  return std::span(kAll).last(1);
}

}  // namespace asysonata
