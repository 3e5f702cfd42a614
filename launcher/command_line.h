#ifndef ASYSONATA_LAUNCHER_COMMAND_LINE_H_
#define ASYSONATA_LAUNCHER_COMMAND_LINE_H_

namespace asysonata {

// Runs the command that the arguments name, and returns the exit status.
int RunCommandLine(int argc, const char* const* argv);

}  // namespace asysonata

#endif  // ASYSONATA_LAUNCHER_COMMAND_LINE_H_
