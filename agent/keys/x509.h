#ifndef ASYSONATA_AGENT_KEYS_X509_H_
#define ASYSONATA_AGENT_KEYS_X509_H_

#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "agent/base/openssl.h"

// Reading and checking OpenSSL's certificates, for this folder's own use.
namespace asysonata {

using CertificateList = std::vector<openssl::Certificate>;

// In the order of the text, up to the first that is damaged.
CertificateList ParseCertificates(std::string_view pem);

std::string CertificatePem(X509* certificate);
std::string PrivateKeyPem(EVP_PKEY* key);

// Empty if there is none. Several that differ are refused, since programs disagree on which counts.
// The error completes the words "the certificate ...".
absl::StatusOr<std::string> CommonNameOf(const X509_NAME* subject);

// SHA-256 of the DER form, as `openssl x509 -fingerprint -sha256` writes it.
std::string FingerprintOf(const X509* certificate);
std::string FingerprintOfPublicKey(const EVP_PKEY* key);

std::string TimeText(const ASN1_TIME* time);

// Checks the signatures and dates from the first of `chain` up to any of `trusted`. The rest of
// `chain` may serve as links, and is not trusted. The error completes "the certificate ...".
// At OpenSSL's `security_level` 0 any algorithm passes.
absl::Status VerifyChain(const CertificateList& chain, const CertificateList& trusted,
                         int security_level = 0);

// The same for a chain whose first certificate is a holder's, and no CA's. Returns its name.
absl::StatusOr<std::string> VerifiedCommonName(const CertificateList& chain,
                                               const CertificateList& trusted,
                                               int security_level = 0);

// An empty `wanted` accepts any.
absl::Status CheckCommonName(const std::string& name, std::string_view wanted);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_KEYS_X509_H_
