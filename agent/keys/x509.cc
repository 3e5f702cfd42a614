#include "agent/keys/x509.h"

#include <openssl/sha.h>

#include <array>
#include <utility>

#include "absl/strings/str_format.h"
#include "agent/base/status_macros.h"
#include "agent/base/text.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

void FreeBytes(unsigned char* bytes) { OPENSSL_free(bytes); }
void FreeStack(STACK_OF(X509) * stack) { sk_X509_free(stack); }

using OwnedBytes = openssl::Owned<unsigned char, FreeBytes>;

template <typename Object>
std::string FingerprintOfDer(const Object* object, int (*encode)(const Object*, unsigned char**)) {
  unsigned char* der = nullptr;
  const int size = encode(object, &der);
  const OwnedBytes owned(der);
  std::array<unsigned char, SHA256_DIGEST_LENGTH> digest{};
  if (size <= 0 || SHA256(der, size, digest.data()) == nullptr) return "";
  std::string text;
  for (const unsigned char byte : digest) {
    absl::StrAppendFormat(&text, "%s%02X", text.empty() ? "" : ":", byte);
  }
  return text;
}

absl::Status ExplainVerifyError(int error, const X509* culprit, bool is_leaf) {
  const char* subject = is_leaf ? "" : "comes from a CA whose own certificate ";
  if (error == X509_V_ERR_CERT_HAS_EXPIRED) {
    return Refusal(subject, "expired on ", TimeText(X509_get0_notAfter(culprit)),
                   is_leaf ? "; renew it with `asysonata keys` or `asysonata certs`" : "");
  }
  if (error == X509_V_ERR_CERT_NOT_YET_VALID) {
    return Refusal(subject, "is not valid until ", TimeText(X509_get0_notBefore(culprit)),
                   "; check the clocks");
  }
  return Refusal("was not signed by this job's CA (", X509_verify_cert_error_string(error), ")");
}

}  // namespace

CertificateList ParseCertificates(std::string_view pem) {
  const openssl::Buffer text = openssl::BufferOver(pem);
  CertificateList certificates;
  char no_passphrase[] = "";  // Without one, OpenSSL would prompt on the terminal.
  // The end of the text leaves an error, which a handshake on this thread would take for its own.
  ERR_set_mark();
  while (X509* next = PEM_read_bio_X509(text.get(), nullptr, nullptr, no_passphrase)) {
    certificates.emplace_back(next);
  }
  ERR_pop_to_mark();
  return certificates;
}

std::string CertificatePem(X509* certificate) {
  return openssl::Printed([&](BIO* out) { PEM_write_bio_X509(out, certificate); });
}

std::string PrivateKeyPem(EVP_PKEY* key) {
  return openssl::Printed(
      [&](BIO* out) { PEM_write_bio_PrivateKey(out, key, nullptr, nullptr, 0, nullptr, nullptr); });
}

absl::StatusOr<std::string> CommonNameOf(const X509_NAME* subject) {
  std::vector<std::string> names;
  for (int at = X509_NAME_get_index_by_NID(subject, NID_commonName, -1); at >= 0;
       at = X509_NAME_get_index_by_NID(subject, NID_commonName, at)) {
    unsigned char* bytes = nullptr;
    const int size =
        ASN1_STRING_to_UTF8(&bytes, X509_NAME_ENTRY_get_data(X509_NAME_get_entry(subject, at)));
    const OwnedBytes owned(bytes);
    if (size < 0) return Refusal("has a common name that is not text");
    std::string name(bytes, bytes + size);
    if (names.empty() || name != names[0]) names.push_back(std::move(name));
  }
  if (names.size() < 2) return names.empty() ? "" : names[0];
  return Refusal("has several common names, ", QuotedList(names), ", and must have one");
}

std::string FingerprintOf(const X509* certificate) {
  return FingerprintOfDer(certificate, i2d_X509);
}

std::string FingerprintOfPublicKey(const EVP_PKEY* key) {
  return FingerprintOfDer(key, i2d_PUBKEY);
}

std::string TimeText(const ASN1_TIME* time) {
  return openssl::Printed([&](BIO* out) { ASN1_TIME_print_ex(out, time, ASN1_DTFLGS_ISO8601); });
}

absl::Status VerifyChain(const CertificateList& chain, const CertificateList& trusted,
                         int security_level) {
  if (chain.empty()) return Refusal("is not a PEM certificate");
  if (trusted.empty()) return Refusal("cannot be checked, since ca.crt is not a PEM certificate");
  const openssl::Owned<X509_STORE, X509_STORE_free> store(X509_STORE_new());
  const openssl::Owned<STACK_OF(X509), FreeStack> links(sk_X509_new_null());
  const openssl::Owned<X509_STORE_CTX, X509_STORE_CTX_free> context(X509_STORE_CTX_new());
  // With a partial chain, a job can trust one intermediate and not all else that its root signed.
  bool ready = store && links && context &&
               X509_STORE_set_flags(store.get(), X509_V_FLAG_PARTIAL_CHAIN) == 1;
  for (const openssl::Certificate& anchor : trusted) {
    ready = ready && X509_STORE_add_cert(store.get(), anchor.get()) == 1;
  }
  for (size_t k = 1; k < chain.size(); ++k) {
    ready = ready && sk_X509_push(links.get(), chain[k].get()) > 0;
  }
  if (!ready || X509_STORE_CTX_init(context.get(), store.get(), chain[0].get(), links.get()) != 1) {
    return absl::InternalError("cannot be checked, since OpenSSL failed");
  }
  X509_VERIFY_PARAM_set_auth_level(X509_STORE_CTX_get0_param(context.get()), security_level);
  if (X509_verify_cert(context.get()) == 1) return absl::OkStatus();
  ERR_clear_error();
  return ExplainVerifyError(X509_STORE_CTX_get_error(context.get()),
                            X509_STORE_CTX_get_current_cert(context.get()),
                            X509_STORE_CTX_get_error_depth(context.get()) == 0);
}

absl::StatusOr<std::string> VerifiedCommonName(const CertificateList& chain,
                                               const CertificateList& trusted, int security_level) {
  RETURN_IF_ERROR(VerifyChain(chain, trusted, security_level));
  if ((X509_get_extension_flags(chain[0].get()) & EXFLAG_CA) != 0) {
    return Refusal("is that of a CA (CA:TRUE), which may only sign others");
  }
  return CommonNameOf(X509_get_subject_name(chain[0].get()));
}

absl::Status CheckCommonName(const std::string& name, std::string_view wanted) {
  if (wanted.empty() || wanted == name) return absl::OkStatus();
  return Refusal("has the name ", Quoted(name), ", not ", Quoted(wanted));
}

}  // namespace asysonata
