#ifndef ASYSONATA_AGENT_KEYS_REQUESTS_H_
#define ASYSONATA_AGENT_KEYS_REQUESTS_H_

#include <filesystem>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "agent/keys/holder.h"

// Certificates for keys that are made where they are used, and never leave. Nothing here overwrites
// a key or a CA. Fingerprints are SHA-256.
namespace asysonata {

// Writes ca.crt and ca.key, and returns the certificate's fingerprint.
absl::StatusOr<std::string> CreateAuthority(const std::filesystem::path& folder);

// All that is taken from a request, beside the public key itself.
struct RequestSummary {
  Holder holder;
  std::string key_kind;  // Such as "RSA, 3072 bits".
  std::string key_fingerprint;
};

// Reads a PKCS #10 request, in PEM or DER. Refuses one that its own key did not sign, a weak key
// and a name that is no valid id.
absl::StatusOr<RequestSummary> ReadRequest(std::string_view bytes);

struct WrittenRequest {
  RequestSummary summary;
  std::filesystem::path request;
  std::filesystem::path key;
  bool key_is_new = false;
};

// Writes NAME.csr, for the key in NAME.key, which is made if it is not there.
absl::StatusOr<WrittenRequest> WriteRequest(const Holder& holder,
                                            const std::filesystem::path& folder);

struct SignedRequest {
  RequestSummary summary;
  std::filesystem::path certificate;
  std::string fingerprint;
  std::string authority_fingerprint;
  std::string valid_until;  // Or until its CA is, if that is sooner.
};

// Writes NAME.crt to `out`, and a copy of ca.crt unless one is there that accepts it.
absl::StatusOr<SignedRequest> SignRequest(const std::filesystem::path& request,
                                          const std::filesystem::path& authority_folder,
                                          const std::filesystem::path& out);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_KEYS_REQUESTS_H_
