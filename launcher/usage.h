#ifndef ASYSONATA_LAUNCHER_USAGE_H_
#define ASYSONATA_LAUNCHER_USAGE_H_

#include <string>
#include <vector>

// Help that is worked out from the list of commands: for mistakes, and for a shell's Tab key.
namespace asysonata {

struct FlagUsage {
  std::string name;  // With its hyphens.
  bool takes_value = false;
  std::vector<std::string> choices;
};

struct CommandUsage {
  std::string name;
  std::string summary;
  std::vector<FlagUsage> flags;
  std::vector<std::string> choices;  // For its first argument, if that is not a file.
};

std::string ExplainUnknownCommand(const std::string& word,
                                  const std::vector<CommandUsage>& commands);

// About the first of `words` that looks like a flag and is none of the command's; else empty.
std::string ExplainUnknownFlag(const std::vector<std::string>& words, const CommandUsage& command);

// `shell` is "bash", "zsh" or "fish".
std::string CompletionScript(const std::string& shell, const std::vector<CommandUsage>& commands);

}  // namespace asysonata

#endif  // ASYSONATA_LAUNCHER_USAGE_H_
