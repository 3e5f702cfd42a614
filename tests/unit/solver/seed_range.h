#ifndef ASYSONATA_TESTS_UNIT_SOLVER_SEED_RANGE_H_
#define ASYSONATA_TESTS_UNIT_SOLVER_SEED_RANGE_H_

#include <cstdint>
#include <cstdlib>
#include <string>

namespace asysonata {

struct SeedRange {
  uint64_t first;
  uint64_t last;
};

// From 1 to `usual_last`, unless scripts/swarm or scripts/sweep asks for others.
inline SeedRange SeedsFromEnvironment(uint64_t usual_last) {
  const auto read = [](const char* name, uint64_t fallback) -> uint64_t {
    const char* text = std::getenv(name);
    return text ? std::stoull(text) : fallback;
  };
  return {read("ASYSONATA_FIRST_SEED", 1), read("ASYSONATA_LAST_SEED", usual_last)};
}

}  // namespace asysonata

#endif  // ASYSONATA_TESTS_UNIT_SOLVER_SEED_RANGE_H_
