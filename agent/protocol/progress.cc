#include "agent/protocol/progress.h"

#include <array>

namespace asysonata {

std::string_view PhaseName(Phase phase) {
  constexpr std::array<std::string_view, 7> kNames = {
      "set-up", "descent", "certifying", "tracking", "serving", "leaving", "done"};
  return kNames[static_cast<int>(phase)];
}

}  // namespace asysonata
