#ifndef ASYSONATA_LAUNCHER_EXPORT_KUBERNETES_EXPORT_H_
#define ASYSONATA_LAUNCHER_EXPORT_KUBERNETES_EXPORT_H_

#include <string>

#include "absl/status/statusor.h"
#include "agent/spec/spec.h"
#include "launcher/export/file_set.h"

namespace asysonata {

// Manifests for `kubectl apply -f`: for each agent a workload, a headless service, a secret, two
// volume claims and a network policy; and scripts that fill the data claims and fetch the results.
// `image` must be built from docker/Dockerfile, since those take a shell. Empty means
// asysonata:VERSION. For `last_export`, see CredentialsFor.
absl::StatusOr<FileSet> ExportKubernetes(const Spec& spec, const std::string& image,
                                         const std::filesystem::path& last_export);

// Whether the spec in those manifests is too large for a plain `kubectl apply`.
bool NeedsServerSideApply(const FileSet& manifests);

}  // namespace asysonata

#endif  // ASYSONATA_LAUNCHER_EXPORT_KUBERNETES_EXPORT_H_
