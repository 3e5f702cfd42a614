#ifndef ASYSONATA_AGENT_KEYS_AUTHORITY_H_
#define ASYSONATA_AGENT_KEYS_AUTHORITY_H_

#include <filesystem>
#include <set>
#include <string>

#include "absl/status/statusor.h"
#include "agent/keys/x509.h"

namespace asysonata {

inline constexpr long kSecondsInDay = 24L * 60 * 60;

// Null if OpenSSL fails.
openssl::Key GenerateKey();

// A certificate authority that can sign.
class Authority {
 public:
  // Writes a new ca.crt and ca.key, and refuses if either is there.
  static absl::StatusOr<Authority> Create(const std::filesystem::path& folder);
  // ca.crt may hold several certificates. The one that signs is the one whose key is in ca.key.
  static absl::StatusOr<Authority> Load(const std::filesystem::path& folder);

  // Each gives PEM text: the new certificate, and then any intermediates above it. `hosts` are such
  // as "DNS:north.example", and come on top of the id and loopback.
  absl::StatusOr<std::string> CertifyAgent(const std::string& id, EVP_PKEY* key,
                                           std::set<std::string> hosts = {}) const;
  absl::StatusOr<std::string> CertifyCaller(const std::string& common_name, EVP_PKEY* key) const;

  // The text of ca.crt.
  const std::string& trusted() const { return trusted_; }
  const X509* certificate() const { return chain_[0].get(); }

 private:
  Authority(std::string trusted, CertificateList chain, openssl::Key key);

  absl::StatusOr<std::string> Certify(const std::string& common_name, EVP_PKEY* key,
                                      const char* uses, const std::string& hosts) const;

  std::string trusted_;
  CertificateList chain_;  // From the one that signs upwards, as far as ca.crt goes.
  openssl::Key key_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_KEYS_AUTHORITY_H_
