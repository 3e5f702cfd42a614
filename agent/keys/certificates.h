#ifndef ASYSONATA_AGENT_KEYS_CERTIFICATES_H_
#define ASYSONATA_AGENT_KEYS_CERTIFICATES_H_

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "agent/keys/holder.h"
#include "agent/spec/spec.h"

namespace asysonata {

// A certificate and its private key, both PEM.
struct CertificateFiles {
  std::filesystem::path certificate;
  std::filesystem::path key;
};

// ca.crt and ca.key. Every agent needs the certificate; none needs the key.
CertificateFiles AuthorityFiles(const std::filesystem::path& folder);
// ID.crt and ID.key; the ids "ca" and "client" get "@agent" appended.
CertificateFiles AgentCertificateFiles(const std::filesystem::path& folder, std::string_view id);
// client.crt and client.key, which may make control calls but cannot pass for an agent. For
// `task: serve` they are those of the analyst "client".
CertificateFiles ClientCertificateFiles(const std::filesystem::path& folder);
// An agent's as above, and an analyst's NAME.crt and NAME.key.
CertificateFiles HolderFiles(const std::filesystem::path& folder, const Holder& holder);

// Which certificates are new.
struct IssuedCertificates {
  bool authority = false;
  std::vector<std::string> agents;
  bool client = false;
};

// Fills `folder`, creating it if need be, with an authority for this job alone, a certificate for
// each agent and one for clients. Keys get mode 0600. An authority already there is kept, and so is
// each certificate that is still good for its agent's address, so a second call adds agents and
// renews without locking anyone out.
absl::StatusOr<IssuedCertificates> WriteCertificates(const Spec& spec,
                                                     const std::filesystem::path& folder);

// Whether a certificate has enough time left, and names the agent's host if it has one.
bool IsWorthKeeping(std::string_view certificate, const AgentSpec& agent);

// What one end of a connection needs, as PEM text.
struct TlsIdentity {
  std::string authority;
  std::string certificate;
  std::string key;
};

// Reads `files` and the folder's authority, and checks them as a peer would. An empty `name`
// accepts any.
absl::StatusOr<TlsIdentity> LoadTlsIdentity(const std::filesystem::path& folder,
                                            const CertificateFiles& files, std::string_view name);

// Checks that the first certificate in `certificate` comes from one of those in `authority`, is in
// date, is no CA's and, unless `name` is empty, has that common name. Any that follow it may serve
// as intermediates, and are not trusted. The error completes the words "the certificate ...".
absl::Status CheckCertificate(std::string_view certificate, std::string_view authority,
                              std::string_view name);

// The same checks, for a certificate that must be an analyst's. Returns the analyst's name.
absl::StatusOr<std::string> CertifiedAnalyst(std::string_view certificate,
                                             std::string_view authority);

// The SHA-256 of the first certificate in the text, as "AB:CD:..."; empty if there is none.
std::string CertificateFingerprint(std::string_view certificate);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_KEYS_CERTIFICATES_H_
