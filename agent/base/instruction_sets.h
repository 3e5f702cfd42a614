#ifndef ASYSONATA_AGENT_BASE_INSTRUCTION_SETS_H_
#define ASYSONATA_AGENT_BASE_INSTRUCTION_SETS_H_

#include <span>

namespace asysonata {

// Those for which the inner loops are compiled. Only x86-64 has more than the first.
enum class InstructionSet { kBaseline, kAvx2, kAvx512 };

// Those that this processor can run, the fastest first.
std::span<const InstructionSet> AvailableInstructionSets();

}  // namespace asysonata

// The name that ASYSONATA_FOR_THIS_SET(name) gave when it was compiled for `set`.
#ifdef __x86_64__
#define ASYSONATA_FOR_SET(set, name)               \
  ((set) == InstructionSet::kAvx512 ? name##Avx512 \
   : (set) == InstructionSet::kAvx2 ? name##Avx2   \
                                    : name##Baseline)
#else
#define ASYSONATA_FOR_SET(set, name) (static_cast<void>(set), name##Baseline)
#endif

#endif  // ASYSONATA_AGENT_BASE_INSTRUCTION_SETS_H_
