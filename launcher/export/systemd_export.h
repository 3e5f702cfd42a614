#ifndef ASYSONATA_LAUNCHER_EXPORT_SYSTEMD_EXPORT_H_
#define ASYSONATA_LAUNCHER_EXPORT_SYSTEMD_EXPORT_H_

#include "absl/status/statusor.h"
#include "agent/spec/spec.h"
#include "launcher/export/file_set.h"

namespace asysonata {

// For each agent a hardened unit, NAME.service, and the folder NAME/ that it expects to find in
// /etc/asysonata/ on its host. An agent with no address is placed on its ssh host, or on loopback.
// A job that ends also gets NAME.timer. For `last_export`, see CredentialsFor.
absl::StatusOr<FileSet> ExportSystemd(Spec spec, const std::filesystem::path& last_export);

}  // namespace asysonata

#endif  // ASYSONATA_LAUNCHER_EXPORT_SYSTEMD_EXPORT_H_
