#ifndef ASYSONATA_LAUNCHER_EXPORT_CREDENTIALS_H_
#define ASYSONATA_LAUNCHER_EXPORT_CREDENTIALS_H_

#include <filesystem>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "agent/spec/spec.h"
#include "launcher/export/file_set.h"

namespace asysonata {

struct Credentials {
  std::vector<FileSet> agents;  // For each, the CA's certificate and its own certificate and key.
  FileSet client;               // The same for a client of the control service.
  FileSet issuer;               // From ExtensibleCredentials alone: every file, with the CA's key.
};

// Whether the agent's key is missing from a folder that holds some other agent's and not the CA's.
// That is one site's folder, in a job whose keys are made at the sites.
bool IsKeptElsewhere(const Spec& spec, int agent);

// One agent's files, from the folder that `security.certs` names.
absl::StatusOr<FileSet> ReadAgentCredentials(const std::filesystem::path& folder,
                                             const std::string& id);

// From the folder that `security.certs` names; no files with `insecure: true`. Otherwise they are
// newly made, unless the folder `last_export` holds good ones for the same agents: those may be
// running, and would refuse any others.
absl::StatusOr<Credentials> CredentialsFor(const Spec& spec,
                                           const std::filesystem::path& last_export = {});

// The same for a service that agents may join. Certificates that are made here come from the CA in
// `last_issuer`, where the caller has put the `issuer` of the last call; if that is empty, a new
// one.
absl::StatusOr<Credentials> ExtensibleCredentials(const Spec& spec,
                                                  const std::filesystem::path& last_issuer);
// Where a backend keeps them, in its folder.
inline constexpr char kIssuerFolder[] = "issuer";

// The Kubernetes export keeps the files in this one, each under SecretKey(its name).
inline constexpr char kSecretsFileName[] = "secrets.yaml";
std::string SecretKey(const std::filesystem::path& name);

}  // namespace asysonata

#endif  // ASYSONATA_LAUNCHER_EXPORT_CREDENTIALS_H_
