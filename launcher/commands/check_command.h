#ifndef ASYSONATA_LAUNCHER_COMMANDS_CHECK_COMMAND_H_
#define ASYSONATA_LAUNCHER_COMMANDS_CHECK_COMMAND_H_

#include <filesystem>

namespace asysonata {

// Returns the exit status.
int CheckCommand(const std::filesystem::path& spec);

}  // namespace asysonata

#endif  // ASYSONATA_LAUNCHER_COMMANDS_CHECK_COMMAND_H_
