#ifndef ASYSONATA_LAUNCHER_SYSTEM_COMMAND_H_
#define ASYSONATA_LAUNCHER_SYSTEM_COMMAND_H_

#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "agent/base/basics.h"
#include "launcher/system/process.h"

namespace asysonata {

// A call of another tool. No shell sees the arguments.
struct Command {
  std::vector<std::string> arguments;
  std::string_view input;
  std::vector<std::string> environment;  // Added "NAME=value" settings.
  Seconds timeout = 120;
};

struct Completion {
  ProcessExit exit;
  std::string output;
  std::string errors;
};

// Runs a command to its end, or kills it at its time-out. NotFound if there is no such program.
absl::StatusOr<Completion> Execute(const Command& command);

// The standard output of a command that must succeed. Its failure is told in its own words.
absl::StatusOr<std::string> OutputOf(const Command& command);

// One word that a POSIX shell reads back as exactly `text`.
std::string ShellQuote(std::string_view text);

// The last few lines of what a program printed, which is where it says why it failed.
std::string LastWords(std::string_view printed);

}  // namespace asysonata

#endif  // ASYSONATA_LAUNCHER_SYSTEM_COMMAND_H_
