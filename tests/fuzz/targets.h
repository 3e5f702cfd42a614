#ifndef ASYSONATA_TESTS_FUZZ_TARGETS_H_
#define ASYSONATA_TESTS_FUZZ_TARGETS_H_

#include <map>
#include <string>
#include <string_view>

namespace asysonata {

// Each feeds arbitrary bytes to one reader, and aborts if what the reader accepts is unsound.
using FuzzTarget = void (*)(std::string_view bytes);
const std::map<std::string, FuzzTarget>& FuzzTargets();

}  // namespace asysonata

#endif  // ASYSONATA_TESTS_FUZZ_TARGETS_H_
