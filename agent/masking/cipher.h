#ifndef ASYSONATA_AGENT_MASKING_CIPHER_H_
#define ASYSONATA_AGENT_MASKING_CIPHER_H_

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"

// OpenSSL's primitives, as masks use them. None draws random numbers.
namespace asysonata {

// Of a seed, an X25519 key, a derived key and a digest.
inline constexpr size_t kKeyBytes = 32;

// Joins fields so that no two lists of them give the same bytes.
class Transcript {
 public:
  // Each use of a hash, a key or a signature has a label of its own.
  explicit Transcript(std::string_view label) { Text(label); }

  Transcript& Integer(uint64_t integer);
  Transcript& Text(std::string_view text);
  Transcript& Numbers(std::span<const double> numbers);

  const std::string& bytes() const { return bytes_; }

 private:
  std::string bytes_;
};

// SHA-256.
absl::StatusOr<std::string> DigestOf(const Transcript& transcript);

// HKDF with SHA-256 (RFC 5869). `purpose` must be short: digest a long one first.
absl::StatusOr<std::string> DeriveKey(std::string_view secret, const Transcript& purpose);

// X25519 (RFC 7748). A peer's key of low order, which would give a known secret, is an error.
absl::StatusOr<std::string> PublicKeyOf(std::string_view private_key);
absl::StatusOr<std::string> SharedSecret(std::string_view private_key, std::string_view peer_key);

// The key stream of AES-256 in counter mode, from zero. So a key must serve one stream only.
absl::Status FillWithKeyStream(std::string_view key, std::span<uint64_t> words);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_MASKING_CIPHER_H_
