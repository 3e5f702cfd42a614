#ifndef ASYSONATA_AGENT_BASE_HASH_H_
#define ASYSONATA_AGENT_BASE_HASH_H_

#include <bit>
#include <cstdint>
#include <cstring>
#include <span>
#include <string_view>

namespace asysonata {

// A 64-bit fingerprint that is the same in every process and release, which absl::Hash is not.
// It tells accidents apart; it does not resist an adversary.
class Hasher {
 public:
  Hasher& AddInteger(uint64_t word) {
    state_ = std::rotl((state_ ^ word) * 0x9e3779b97f4a7c15, 29) + 1;
    return *this;
  }
  Hasher& AddNumber(double number) { return AddInteger(std::bit_cast<uint64_t>(number)); }
  Hasher& AddNumbers(std::span<const double> numbers) {
    for (const double number : numbers) AddNumber(number);
    return AddInteger(numbers.size());
  }
  Hasher& AddText(std::string_view text) {
    AddInteger(text.size());
    uint64_t word = 0;
    for (; text.size() >= sizeof word; text.remove_prefix(sizeof word)) {
      std::memcpy(&word, text.data(), sizeof word);
      AddInteger(word);
    }
    for (const char byte : text) AddInteger(static_cast<unsigned char>(byte));
    return *this;
  }

  // Never zero, so that zero can stand for "none".
  uint64_t Finish() const {
    const uint64_t mixed = (state_ ^ (state_ >> 32)) * 0xd6e8feb86659fd93;
    return (mixed ^ (mixed >> 32)) | 1;
  }

 private:
  uint64_t state_ = 0x243f6a8885a308d3;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_BASE_HASH_H_
