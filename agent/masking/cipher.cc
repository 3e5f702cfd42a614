#include "agent/masking/cipher.h"

#include <openssl/kdf.h>

#include <algorithm>
#include <array>
#include <bit>
#include <limits>

#include "absl/strings/str_cat.h"
#include "agent/base/openssl.h"

namespace asysonata {
namespace {

static_assert(std::endian::native == std::endian::little, "all sites must read a stream alike");

using KeyContext = openssl::Owned<EVP_PKEY_CTX, EVP_PKEY_CTX_free>;
using openssl::BytesIn;
using openssl::BytesOf;

absl::Status CipherFault(const char* what) {
  ERR_clear_error();
  return absl::InternalError(absl::StrCat("OpenSSL could not ", what));
}

openssl::Key X25519PrivateKey(std::string_view bytes) {
  return openssl::Key(
      EVP_PKEY_new_raw_private_key(EVP_PKEY_X25519, nullptr, BytesIn(bytes), bytes.size()));
}

}  // namespace

Transcript& Transcript::Integer(uint64_t integer) {
  bytes_.append(reinterpret_cast<const char*>(&integer), sizeof integer);
  return *this;
}

Transcript& Transcript::Text(std::string_view text) {
  Integer(text.size());
  bytes_.append(text);
  return *this;
}

Transcript& Transcript::Numbers(std::span<const double> numbers) {
  return Text({reinterpret_cast<const char*>(numbers.data()), numbers.size_bytes()});
}

absl::StatusOr<std::string> DigestOf(const Transcript& transcript) {
  std::string digest(kKeyBytes, '\0');
  const std::string& bytes = transcript.bytes();
  if (EVP_Digest(bytes.data(), bytes.size(), BytesOf(digest), nullptr, EVP_sha256(), nullptr) !=
      1) {
    return CipherFault("hash");
  }
  return digest;
}

absl::StatusOr<std::string> DeriveKey(std::string_view secret, const Transcript& purpose) {
  const KeyContext context(EVP_PKEY_CTX_new_id(EVP_PKEY_HKDF, nullptr));
  const std::string& info = purpose.bytes();
  std::string key(kKeyBytes, '\0');
  size_t size = key.size();
  if (secret.size() < kKeyBytes || !context || EVP_PKEY_derive_init(context.get()) <= 0 ||
      EVP_PKEY_CTX_set_hkdf_md(context.get(), EVP_sha256()) <= 0 ||
      EVP_PKEY_CTX_set1_hkdf_key(context.get(), BytesIn(secret), static_cast<int>(secret.size())) <=
          0 ||
      EVP_PKEY_CTX_add1_hkdf_info(context.get(), BytesIn(info), static_cast<int>(info.size())) <=
          0 ||
      EVP_PKEY_derive(context.get(), BytesOf(key), &size) <= 0) {
    return CipherFault("derive a key");
  }
  return key;
}

absl::StatusOr<std::string> PublicKeyOf(std::string_view private_key) {
  const openssl::Key key = X25519PrivateKey(private_key);
  std::string public_key(kKeyBytes, '\0');
  size_t size = public_key.size();
  if (!key || EVP_PKEY_get_raw_public_key(key.get(), BytesOf(public_key), &size) != 1) {
    return CipherFault("make a key");
  }
  return public_key;
}

absl::StatusOr<std::string> SharedSecret(std::string_view private_key, std::string_view peer_key) {
  const openssl::Key own = X25519PrivateKey(private_key);
  const openssl::Key peer(
      EVP_PKEY_new_raw_public_key(EVP_PKEY_X25519, nullptr, BytesIn(peer_key), peer_key.size()));
  const KeyContext context(own && peer ? EVP_PKEY_CTX_new(own.get(), nullptr) : nullptr);
  std::string secret(kKeyBytes, '\0');
  size_t size = secret.size();
  if (!context || EVP_PKEY_derive_init(context.get()) <= 0 ||
      EVP_PKEY_derive_set_peer(context.get(), peer.get()) <= 0 ||
      EVP_PKEY_derive(context.get(), BytesOf(secret), &size) <= 0) {
    return CipherFault("agree on a secret with a peer's key");
  }
  return secret;
}

absl::Status FillWithKeyStream(std::string_view key, std::span<uint64_t> words) {
  const openssl::Owned<EVP_CIPHER_CTX, EVP_CIPHER_CTX_free> context(EVP_CIPHER_CTX_new());
  constexpr std::array<unsigned char, 16> kFirstCounter{};
  std::ranges::fill(words, 0);
  auto* bytes = reinterpret_cast<unsigned char*>(words.data());
  const int size = static_cast<int>(words.size_bytes());
  int written = 0;
  if (key.size() != kKeyBytes || words.size_bytes() > std::numeric_limits<int>::max() || !context ||
      EVP_EncryptInit_ex(context.get(), EVP_aes_256_ctr(), nullptr, BytesIn(key),
                         kFirstCounter.data()) != 1 ||
      EVP_EncryptUpdate(context.get(), bytes, &written, bytes, size) != 1 || written != size) {
    return CipherFault("make a mask");
  }
  return absl::OkStatus();
}

}  // namespace asysonata
