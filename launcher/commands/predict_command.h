#ifndef ASYSONATA_LAUNCHER_COMMANDS_PREDICT_COMMAND_H_
#define ASYSONATA_LAUNCHER_COMMANDS_PREDICT_COMMAND_H_

#include <filesystem>
#include <map>
#include <string>

namespace asysonata {

struct PredictOptions {
  std::filesystem::path result;
  std::filesystem::path data;
  // How the file was saved, by the keys of the spec's `data` block. Empty values are not set.
  std::map<std::string, std::string> dialect;
  std::string site;  // The value of site() in every row; if empty, the file has a column for it.
};

// Returns the exit status.
int PredictCommand(const PredictOptions& options);

}  // namespace asysonata

#endif  // ASYSONATA_LAUNCHER_COMMANDS_PREDICT_COMMAND_H_
