#include "agent/keys/signatures.h"

#include "agent/base/openssl.h"
#include "agent/base/status_macros.h"
#include "agent/keys/x509.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

constexpr int kLevelOf112Bits = 2;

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
    ERR_clear_error();
    return absl::InternalError("OpenSSL could not sign with the certificate's key");
  }
  signature.resize(size);
  return signature;
}

std::string CertificatesIn(std::string_view pem) {
  std::string certificates;
  for (const openssl::Certificate& each : ParseCertificates(pem)) {
    certificates += CertificatePem(each.get());
  }
  return certificates;
}

absl::Status CheckSignature(std::string_view certificate, std::string_view authority,
                            std::string_view name, std::string_view statement,
                            std::string_view signature) {
  // No handshake has seen this certificate, so what TLS would refuse must be refused here.
  const CertificateList chain = ParseCertificates(certificate);
  ASSIGN_OR_RETURN(const std::string common_name,
                   VerifiedCommonName(chain, ParseCertificates(authority), kLevelOf112Bits));
  RETURN_IF_ERROR(CheckCommonName(common_name, name));
  X509* leaf = chain[0].get();
  if (X509_check_purpose(leaf, X509_PURPOSE_SSL_CLIENT, 0) != 1 &&
      X509_check_purpose(leaf, X509_PURPOSE_SSL_SERVER, 0) != 1) {
    return Refusal("was made for another purpose than TLS");
  }
  EVP_PKEY* key = X509_get0_pubkey(leaf);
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
