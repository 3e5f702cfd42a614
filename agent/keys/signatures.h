#ifndef ASYSONATA_AGENT_KEYS_SIGNATURES_H_
#define ASYSONATA_AGENT_KEYS_SIGNATURES_H_

#include <string>
#include <string_view>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "agent/keys/certificates.h"

// Statements that pass through other agents, signed with the key of a certificate.
namespace asysonata {

// The statement should begin with words that say what it is for, so that it serves nothing else.
absl::StatusOr<std::string> Sign(const TlsIdentity& identity, std::string_view statement);

// The certificates in a PEM text and nothing else, since such a file may hold its key too.
std::string CertificatesIn(std::string_view pem);

// Checks `certificate` as CheckCertificate does, and that its key made the signature. The error
// completes the words "the certificate ...".
absl::Status CheckSignature(std::string_view certificate, std::string_view authority,
                            std::string_view name, std::string_view statement,
                            std::string_view signature);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_KEYS_SIGNATURES_H_
