#ifndef ASYSONATA_LAUNCHER_COMMANDS_KEYS_COMMAND_H_
#define ASYSONATA_LAUNCHER_COMMANDS_KEYS_COMMAND_H_

#include <filesystem>
#include <string>

namespace asysonata {

struct KeysOptions {
  std::filesystem::path out;
  // For `request`.
  std::string name;
  bool analyst = false;
  // For `sign`.
  std::filesystem::path request;
  std::filesystem::path authority;
};

// Each returns the exit status.
int KeysCaCommand(const KeysOptions& options);
int KeysRequestCommand(const KeysOptions& options);
int KeysSignCommand(const KeysOptions& options);

}  // namespace asysonata

#endif  // ASYSONATA_LAUNCHER_COMMANDS_KEYS_COMMAND_H_
