#ifndef ASYSONATA_LAUNCHER_COMMANDS_SIMULATION_COMMANDS_H_
#define ASYSONATA_LAUNCHER_COMMANDS_SIMULATION_COMMANDS_H_

#include <cstdint>
#include <filesystem>
#include <string>

namespace asysonata {

struct SimulateOptions {
  std::filesystem::path spec;
  uint64_t seed = 1;
  std::filesystem::path trace;
  bool phi = false;
  bool json = false;
};

struct ReproduceOptions {
  std::string experiment;  // "least-squares", "logistic" or "robust".
  int trials = 3;
  uint64_t seed = 1;
  std::filesystem::path data;
  std::filesystem::path out;
  bool phi = false;
};

// Each returns the exit status.
int SimulateCommand(const SimulateOptions& options);
int ReproduceCommand(const ReproduceOptions& options);

}  // namespace asysonata

#endif  // ASYSONATA_LAUNCHER_COMMANDS_SIMULATION_COMMANDS_H_
