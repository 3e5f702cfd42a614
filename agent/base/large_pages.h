#ifndef ASYSONATA_AGENT_BASE_LARGE_PAGES_H_
#define ASYSONATA_AGENT_BASE_LARGE_PAGES_H_

#include <cstddef>
#include <vector>

namespace asysonata {

// Asks for large pages behind a large stretch of memory that has not been written yet, which spares
// the kernel most of its page faults.
void AdviseLargePages(void* start, size_t bytes);

// Room that is never written costs nothing.
template <typename T>
void ReserveInLargePages(size_t count, std::vector<T>& values) {
  values.reserve(count);
  AdviseLargePages(values.data(), values.capacity() * sizeof(T));
}

inline std::vector<double> ZerosInLargePages(size_t count) {
  std::vector<double> zeros;
  ReserveInLargePages(count, zeros);
  zeros.resize(count);
  return zeros;
}

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_BASE_LARGE_PAGES_H_
