#ifndef ASYSONATA_LAUNCHER_COMMANDS_JOB_COMMANDS_H_
#define ASYSONATA_LAUNCHER_COMMANDS_JOB_COMMANDS_H_

#include <filesystem>
#include <string>

#include "agent/spec/spec.h"

namespace asysonata {

struct JobOptions {
  std::filesystem::path spec;
  std::filesystem::path out;  // Empty: out/NAME in the current folder.
  // "process", "compose" or "ssh". A job that has been started remembers its own.
  std::string backend = "process";
  bool json = false;
};

// Where `status` looks for the spec's job if it is given no --out.
std::filesystem::path UsualFolderOf(const Spec& spec);

// Each returns the exit status.
int RunCommand(const JobOptions& options);
int UpCommand(const JobOptions& options);
int StatusCommand(const JobOptions& options);
int DownCommand(const JobOptions& options);

}  // namespace asysonata

#endif  // ASYSONATA_LAUNCHER_COMMANDS_JOB_COMMANDS_H_
