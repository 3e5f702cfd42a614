#include "agent/daemon/site_secrets.h"

#include <unistd.h>

#include <string>
#include <utility>

#include "agent/base/files.h"
#include "agent/base/status_macros.h"
#include "agent/daemon/log.h"
#include "agent/keys/signatures.h"
#include "agent/masking/cipher.h"

namespace asysonata {
namespace {

absl::StatusOr<std::string> DrawRandomKey() {
  std::string key(kKeyBytes, '\0');
  if (getentropy(key.data(), key.size()) == 0) return key;
  return absl::InternalError("the system gives no random numbers");
}

absl::StatusOr<std::string> FindOrDrawSecret(const std::filesystem::path& path) {
  absl::StatusOr<std::string> secret = ReadWholeFile(path);
  if (secret.ok() && secret->size() == kKeyBytes) return secret;
  secret = DrawRandomKey();
  // If it is not kept, a restart looks like a change of data, and all set up again.
  if (secret.ok()) WriteFileAtomically(path, *secret, FileAccess::kOwnerOnly).IgnoreError();
  return secret;
}

absl::Status UseCertificates(const Spec& spec, int self, SiteSecrets& secrets) {
  const std::filesystem::path& certs = spec.security.certs;
  const std::string& id = spec.graph.id(self);
  ASSIGN_OR_RETURN(const TlsIdentity identity,
                   LoadTlsIdentity(certs, AgentCertificateFiles(certs, id), id));
  secrets.lasting = identity.key;
  secrets.sign = [identity](std::string_view statement, MaskKey& key) -> absl::Status {
    key.certificate = CertificatesIn(identity.certificate);
    ASSIGN_OR_RETURN(key.signature, Sign(identity, statement));
    return absl::OkStatus();
  };
  secrets.verify = [authority = identity.authority, &spec](std::string_view statement,
                                                           const MaskKey& key) {
    return CheckSignature(key.certificate, authority, spec.graph.id(key.agent), statement,
                          key.signature);
  };
  return absl::OkStatus();
}

absl::Status FillSecrets(const Spec& spec, int self, const std::filesystem::path& folder,
                         SiteSecrets& secrets) {
  if (spec.security.certs.empty()) {
    ASSIGN_OR_RETURN(secrets.lasting, FindOrDrawSecret(folder / "secret"));
  } else {
    RETURN_IF_ERROR(UseCertificates(spec, self, secrets));
  }
  ASSIGN_OR_RETURN(secrets.seed, DrawRandomKey());
  return absl::OkStatus();
}

}  // namespace

SiteSecrets DrawSiteSecrets(const Spec& spec, int self, const std::filesystem::path& folder) {
  if (spec.security.insecure) {
    Log(LogLevel::kWarning,
        "without security.certs the masking keys are not signed, so whoever can alter the traffic "
        "can remove the masks");
  }
  SiteSecrets secrets{.job_digest = JobDigest(spec)};
  if (const absl::Status filled = FillSecrets(spec, self, folder, secrets); !filled.ok()) {
    Log(LogLevel::kError, std::string(filled.message()));
  }
  return secrets;
}

}  // namespace asysonata
