#ifndef ASYSONATA_LAUNCHER_EXPORT_KUBERNETES_EXPORT_H_
#define ASYSONATA_LAUNCHER_EXPORT_KUBERNETES_EXPORT_H_

#include <string>

#include "absl/status/statusor.h"
#include "agent/spec/spec.h"
#include "launcher/export/file_set.h"

namespace asysonata {

// Manifests for `kubectl apply -f`: for each agent a workload, a headless service, a secret, two
// volume claims and a network policy; and a script that fills the data claims. `image` must be
// built from docker/Dockerfile, since waiting for the data takes a shell. Empty means
// asysonata:VERSION.
absl::StatusOr<FileSet> ExportKubernetes(const Spec& spec, const std::string& image);

}  // namespace asysonata

#endif  // ASYSONATA_LAUNCHER_EXPORT_KUBERNETES_EXPORT_H_
