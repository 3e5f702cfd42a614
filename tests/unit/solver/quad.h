#ifndef ASYSONATA_TESTS_UNIT_SOLVER_QUAD_H_
#define ASYSONATA_TESTS_UNIT_SOLVER_QUAD_H_

#include <cmath>
#include <vector>

namespace asysonata {

// 113 bits.
#ifdef __x86_64__
using Quad = __float128;
#else
using Quad = long double;
#endif
using Quads = std::vector<Quad>;

inline Quad QuadAbs(Quad x) { return x < 0 ? -x : x; }

inline Quad QuadExp(Quad x) {
  const auto rough = static_cast<long double>(x);
  return std::exp(rough) * (1 + (x - rough));
}

}  // namespace asysonata

#endif  // ASYSONATA_TESTS_UNIT_SOLVER_QUAD_H_
