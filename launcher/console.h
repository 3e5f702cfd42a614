#ifndef ASYSONATA_LAUNCHER_CONSOLE_H_
#define ASYSONATA_LAUNCHER_CONSOLE_H_

#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"

// The launcher's standard error. Text is made printable here, so callers may pass users' own.
namespace asysonata {

inline constexpr int kExitNotConverged = 1;
inline constexpr int kExitBadInput = 2;

// Each prints one line, above the live lines if there are any.
void Say(std::string_view line);
void Warn(std::string_view line);
void Complain(std::string_view line);

// Prints the error, and returns kExitBadInput.
int Refuse(const absl::Status& error);

// Whether standard error is a terminal on which lines can be redrawn.
bool IsLiveTerminal();

// How many live lines the terminal has room for.
int RoomForLiveLines();

// Draws lines in place of the last ones drawn, cut to the terminal's width.
void DrawLiveLines(const std::vector<std::string>& lines);

// Leaves the live lines on the screen as ordinary ones.
void KeepLiveLines();

}  // namespace asysonata

#endif  // ASYSONATA_LAUNCHER_CONSOLE_H_
