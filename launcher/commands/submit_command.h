#ifndef ASYSONATA_LAUNCHER_COMMANDS_SUBMIT_COMMAND_H_
#define ASYSONATA_LAUNCHER_COMMANDS_SUBMIT_COMMAND_H_

#include <filesystem>
#include <string>

namespace asysonata {

struct SubmitOptions {
  std::filesystem::path job;
  std::string to;
  std::filesystem::path certs;
  std::string analyst;
  bool insecure = false;
  std::filesystem::path out;  // Empty: nothing is written.
  bool json = false;
};

// Returns the exit status.
int SubmitCommand(const SubmitOptions& options);

}  // namespace asysonata

#endif  // ASYSONATA_LAUNCHER_COMMANDS_SUBMIT_COMMAND_H_
