#ifndef ASYSONATA_AGENT_BASE_LANES_H_
#define ASYSONATA_AGENT_BASE_LANES_H_

#include <cstddef>

// `name`, followed by that of the instruction set being compiled for.
#define ASYSONATA_FOR_THIS_SET(name) ASYSONATA_JOIN(name, ASYSONATA_SET)
#define ASYSONATA_JOIN(first, second) ASYSONATA_JOIN_EXPANDED(first, second)
#define ASYSONATA_JOIN_EXPANDED(first, second) first##second

// For the sources that are compiled once for each instruction set. They must call no inline
// function that other files use, Eigen's and the standard library's included: the linker keeps one
// copy of those, which could be one that the processor cannot run. So all here is static.
namespace asysonata {

#if defined(__AVX512F__)
constexpr size_t kLanes = 8;
#elif defined(__AVX2__)
constexpr size_t kLanes = 4;
#else
constexpr size_t kLanes = 2;
#endif
using Lanes = double __attribute__((vector_size(kLanes * sizeof(double))));

static inline Lanes Load(const double* from) {
  Lanes lanes;
  __builtin_memcpy(&lanes, from, sizeof lanes);
  return lanes;
}

static inline void Store(Lanes lanes, double* to) { __builtin_memcpy(to, &lanes, sizeof lanes); }

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_BASE_LANES_H_
