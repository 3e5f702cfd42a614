#ifndef ASYSONATA_AGENT_BASE_RANDOM_H_
#define ASYSONATA_AGENT_BASE_RANDOM_H_

#include <cmath>
#include <cstdint>
#include <numbers>
#include <utility>
#include <vector>

namespace asysonata {

// SplitMix64. The standard library's distributions differ between implementations, and a seed must
// name one run everywhere.
class Random {
 public:
  // Different streams of one seed are independent.
  explicit Random(uint64_t seed, uint64_t stream = 0) : state_(seed) {
    state_ = Bits() ^ stream;
    state_ = Bits();
  }

  uint64_t Bits() {
    uint64_t bits = state_ += 0x9e3779b97f4a7c15;
    bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
    return bits ^ (bits >> 31);
  }

  // In [low, high).
  double Uniform(double low = 0, double high = 1) {
    return low + (high - low) * static_cast<double>(Bits() >> 11) * 0x1p-53;
  }

  // In [low, high].
  int Between(int low, int high) { return low + static_cast<int>(Bits() % (high - low + 1)); }

  bool Chance(double probability) { return Uniform() < probability; }

  double Normal() {
    const double radius = std::sqrt(-2 * std::log(1 - Uniform()));
    return radius * std::cos(2 * std::numbers::pi * Uniform());
  }

  template <typename T>
  void Shuffle(std::vector<T>& items) {
    for (int last = static_cast<int>(items.size()) - 1; last > 0; --last) {
      std::swap(items[last], items[Between(0, last)]);
    }
  }

 private:
  uint64_t state_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_BASE_RANDOM_H_
