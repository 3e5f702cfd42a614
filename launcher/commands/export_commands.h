#ifndef ASYSONATA_LAUNCHER_COMMANDS_EXPORT_COMMANDS_H_
#define ASYSONATA_LAUNCHER_COMMANDS_EXPORT_COMMANDS_H_

#include <filesystem>
#include <string>

namespace asysonata {

struct ExportOptions {
  std::filesystem::path spec;
  std::filesystem::path out;
  std::string target;  // "compose", "kubernetes" or "systemd".
  std::string image;   // For Compose and Kubernetes.
  std::string user;    // For Compose.
};

// Each returns the exit status.
int ExportCommand(const ExportOptions& options);
int CertsCommand(const std::filesystem::path& spec, const std::filesystem::path& out);

}  // namespace asysonata

#endif  // ASYSONATA_LAUNCHER_COMMANDS_EXPORT_COMMANDS_H_
