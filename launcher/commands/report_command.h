#ifndef ASYSONATA_LAUNCHER_COMMANDS_REPORT_COMMAND_H_
#define ASYSONATA_LAUNCHER_COMMANDS_REPORT_COMMAND_H_

#include <filesystem>

namespace asysonata {

// Writes report.html into a job's folder. Returns the exit status.
int ReportCommand(const std::filesystem::path& folder);

}  // namespace asysonata

#endif  // ASYSONATA_LAUNCHER_COMMANDS_REPORT_COMMAND_H_
