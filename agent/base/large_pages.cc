#include "agent/base/large_pages.h"

#include <sys/mman.h>

#include <memory>

namespace asysonata {

void AdviseLargePages(void* start, size_t bytes) {
  constexpr size_t kLargePage = size_t{2} << 20;
  // In less, the unwritten rest of the last page could be much of the whole.
  constexpr size_t kLeastBytes = 4 * kLargePage;
  if (bytes < kLeastBytes || std::align(kLargePage, kLargePage, start, bytes) == nullptr) return;
  madvise(start, bytes / kLargePage * kLargePage, MADV_HUGEPAGE);
}

}  // namespace asysonata
