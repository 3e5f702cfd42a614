#include "agent/keys/signatures.h"

#include "agent/base/openssl.h"
#include "agent/base/status_macros.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

using DigestContext = openssl::Owned<EVP_MD_CTX, EVP_MD_CTX_free>;

// Edwards keys hash for themselves, and take no digest.
const EVP_MD* DigestFor(const EVP_PKEY* key) {
  const bool is_edwards = EVP_PKEY_is_a(key, "ED25519") == 1 || EVP_PKEY_is_a(key, "ED448") == 1;
  return is_edwards ? nullptr : EVP_sha256();
}

}  // namespace

absl::StatusOr<std::string> Sign(const TlsIdentity& identity, std::string_view statement) {
  const openssl::Key key = openssl::ParseKey(identity.key);
  const DigestContext context(EVP_MD_CTX_new());
  size_t size = key ? EVP_PKEY_get_size(key.get()) : 0;
  std::string signature(size, '\0');
  if (!key || !context ||
      EVP_DigestSignInit(context.get(), nullptr, DigestFor(key.get()), nullptr, key.get()) != 1 ||
      EVP_DigestSign(context.get(), openssl::BytesOf(signature), &size, openssl::BytesIn(statement),
                     statement.size()) != 1) {
    return absl::InternalError("OpenSSL could not sign with the certificate's key");
  }
  signature.resize(size);
  return signature;
}

std::string CertificatesIn(std::string_view pem) {
  const openssl::Buffer in = openssl::BufferOver(pem);
  return openssl::Printed([&](BIO* out) {
    while (
        const openssl::Certificate next{PEM_read_bio_X509(in.get(), nullptr, nullptr, nullptr)}) {
      PEM_write_bio_X509(out, next.get());
    }
    ERR_clear_error();  // That of the end of the text.
  });
}

absl::Status CheckSignature(std::string_view certificate, std::string_view authority,
                            std::string_view name, std::string_view statement,
                            std::string_view signature) {
  RETURN_IF_ERROR(CheckCertificate(certificate, authority, name));
  const openssl::Certificate parsed = openssl::ParseCertificate(certificate);
  EVP_PKEY* key = X509_get0_pubkey(parsed.get());
  const DigestContext context(EVP_MD_CTX_new());
  if (key != nullptr && context &&
      EVP_DigestVerifyInit(context.get(), nullptr, DigestFor(key), nullptr, key) == 1 &&
      EVP_DigestVerify(context.get(), openssl::BytesIn(signature), signature.size(),
                       openssl::BytesIn(statement), statement.size()) == 1) {
    return absl::OkStatus();
  }
  ERR_clear_error();
  return Refusal("did not make the signature");
}

}  // namespace asysonata
