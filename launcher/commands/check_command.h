#ifndef ASYSONATA_LAUNCHER_COMMANDS_CHECK_COMMAND_H_
#define ASYSONATA_LAUNCHER_COMMANDS_CHECK_COMMAND_H_

#include <filesystem>
#include <string>

namespace asysonata {

struct CheckOptions {
  std::filesystem::path spec;
  std::string id;  // If not empty, only this agent's part is checked, and all of it must be here.
  std::filesystem::path policy;  // For that agent, in place of the spec's.
  std::filesystem::path job;     // One to submit, if the spec is of standing sites.
};

// Returns the exit status.
int CheckCommand(const CheckOptions& options);

}  // namespace asysonata

#endif  // ASYSONATA_LAUNCHER_COMMANDS_CHECK_COMMAND_H_
