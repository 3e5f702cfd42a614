#ifndef ASYSONATA_AGENT_BASE_CLOCK_H_
#define ASYSONATA_AGENT_BASE_CLOCK_H_

#include <chrono>

namespace asysonata {

// Seconds since 1970.
inline double UnixNow() {
  return std::chrono::duration<double>(std::chrono::system_clock::now().time_since_epoch()).count();
}

// Seconds on a clock that setting the time of day does not move.
inline double MonotonicNow() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_BASE_CLOCK_H_
