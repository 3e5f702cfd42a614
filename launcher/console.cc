#include "launcher/console.h"

#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>

#include "absl/strings/str_cat.h"
#include "agent/base/text.h"

namespace asysonata {
namespace {

// The cursor rests below them. There is one standard error, so there is one such count.
int live_lines_drawn = 0;

winsize TerminalSize() {
  winsize size{};
  const bool known = ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_row > 0;
  return known ? size : winsize{.ws_row = 24, .ws_col = 80};
}

// Writes `text` over the live lines, in one piece so that nothing flickers.
void Overwrite(const std::string& text, int live_lines_in_text) {
  const std::string erase =
      live_lines_drawn > 0 ? absl::StrCat("\r\x1b[", live_lines_drawn, "A\x1b[J") : "";
  std::fputs((erase + text).c_str(), stderr);
  live_lines_drawn = live_lines_in_text;
}

}  // namespace

void Say(std::string_view line) { Overwrite(Printable(line) + "\n", 0); }
void Warn(std::string_view line) { Say("warning: " + std::string(line)); }
void Complain(std::string_view line) { Say("error: " + std::string(line)); }

int Refuse(const absl::Status& error) {
  Complain(std::string(error.message()));
  return kExitBadInput;
}

bool IsLiveTerminal() {
  const char* terminal = std::getenv("TERM");
  return isatty(STDERR_FILENO) == 1 &&
         (terminal == nullptr || std::string_view(terminal) != "dumb");
}

int RoomForLiveLines() { return std::max(TerminalSize().ws_row - 2, 1); }

void DrawLiveLines(const std::vector<std::string>& lines) {
  // With wrapping off the terminal does the cutting, and it knows how wide each character is.
  std::string text = "\x1b[?7l";
  for (const std::string& line : lines) absl::StrAppend(&text, Printable(line), "\n");
  Overwrite(text + "\x1b[?7h", static_cast<int>(lines.size()));
}

void KeepLiveLines() { live_lines_drawn = 0; }

}  // namespace asysonata
