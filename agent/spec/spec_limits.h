#ifndef ASYSONATA_AGENT_SPEC_SPEC_LIMITS_H_
#define ASYSONATA_AGENT_SPEC_SPEC_LIMITS_H_

#include <cstddef>

// Bounds on a spec and its graph file. docs/limits.md lists them.
namespace asysonata {

// Of a graph file too. A spec's size and its number of values are counted with aliases expanded.
inline constexpr size_t kMaxSpecBytes = size_t{8} << 20;
inline constexpr size_t kMaxSpecValues = 500'000;
inline constexpr size_t kMaxSpecDepth = 32;

inline constexpr size_t kMaxIdLength = 63;  // That of a DNS label.

// A complete graph is never written out edge by edge, so it may have more.
inline constexpr size_t kMaxEdges = 100'000;
inline constexpr int kMaxCompleteAgents = 1024;

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SPEC_SPEC_LIMITS_H_
