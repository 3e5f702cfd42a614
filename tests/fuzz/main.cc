// libFuzzer's entry point. ASYSONATA_FUZZ_TARGET names the target.

#include <cstdint>
#include <cstdlib>

#include "tests/fuzz/targets.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  static const char* const name = std::getenv("ASYSONATA_FUZZ_TARGET");
  static const asysonata::FuzzTarget target = asysonata::FuzzTargets().at(name ? name : "");
  target({reinterpret_cast<const char*>(data), size});
  return 0;
}
