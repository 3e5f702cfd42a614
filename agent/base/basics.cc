#include "agent/base/basics.h"

#include <array>

namespace asysonata {
namespace {

constexpr std::array<std::string_view, 8> kOutcomeNames = {
    "converged", "timeout", "diverged", "unbounded", "failed", "stopped", "tracking", "partial"};

}  // namespace

std::string_view OutcomeName(Outcome outcome) { return kOutcomeNames[static_cast<int>(outcome)]; }

std::optional<Outcome> ParseOutcome(std::string_view name) {
  for (size_t i = 0; i < kOutcomeNames.size(); ++i) {
    if (kOutcomeNames[i] == name) return static_cast<Outcome>(i);
  }
  return std::nullopt;
}

}  // namespace asysonata
