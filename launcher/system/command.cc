#include "launcher/system/command.h"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <csignal>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "agent/base/status_macros.h"
#include "launcher/system/waiting.h"

namespace asysonata {
namespace {

// Streams are files in memory. Unlike pipes they never fill, and nothing waits on a grandchild that
// keeps one open, as ssh's connection sharing does.
absl::StatusOr<Descriptor> MemoryFile(std::string_view content) {
  Descriptor file(memfd_create("asysonata", MFD_CLOEXEC));
  if (!file.valid()) return absl::ErrnoToStatus(errno, "cannot make a file in memory");
  for (size_t done = 0; done < content.size();) {
    const ssize_t count = pwrite(file.get(), content.data() + done, content.size() - done, done);
    if (count < 0) return absl::ErrnoToStatus(errno, "cannot write a file in memory");
    done += count;
  }
  return file;
}

std::string ContentOf(const Descriptor& file) {
  std::string content;
  std::array<char, 1 << 16> buffer;
  ssize_t count = 0;
  while ((count = pread(file.get(), buffer.data(), buffer.size(), content.size())) > 0) {
    content.append(buffer.data(), count);
  }
  return content;
}

}  // namespace

absl::StatusOr<Completion> Execute(const Command& command) {
  ASSIGN_OR_RETURN(const Descriptor input, MemoryFile(command.input));
  ASSIGN_OR_RETURN(const Descriptor output, MemoryFile({}));
  ASSIGN_OR_RETURN(const Descriptor errors, MemoryFile({}));
  ASSIGN_OR_RETURN(const Process process,
                   Process::Spawn(command.arguments, {input.get(), output.get(), errors.get()},
                                  command.environment));
  const bool ended = WaitForAny({process.descriptor()}, command.timeout);
  if (!ended) process.Signal(SIGKILL);
  const ProcessExit exit = process.Reap().value_or(ProcessExit{.status = -1});
  if (!ended) {
    return absl::DeadlineExceededError(
        absl::StrCat(command.arguments[0], " did not finish in ", command.timeout, " s"));
  }
  return Completion{.exit = exit, .output = ContentOf(output), .errors = ContentOf(errors)};
}

absl::StatusOr<std::string> OutputOf(const Command& command) {
  ASSIGN_OR_RETURN(Completion completion, Execute(command));
  if (completion.exit.ok()) return std::move(completion.output);
  const std::string words = LastWords(completion.errors);
  return absl::UnavailableError(absl::StrCat(command.arguments[0], " ", completion.exit.Describe(),
                                             words.empty() ? "" : ": ", words));
}

std::string ShellQuote(std::string_view text) {
  return absl::StrCat("'", absl::StrReplaceAll(std::string(text), {{"'", R"('\'')"}}), "'");
}

std::string LastWords(std::string_view printed) {
  constexpr size_t kLines = 4;
  std::vector<std::string> lines =
      absl::StrSplit(std::string(printed), absl::ByAnyChar("\r\n"), absl::SkipWhitespace());
  lines.erase(lines.begin(), lines.end() - std::min(lines.size(), kLines));
  for (std::string& line : lines) absl::StripAsciiWhitespace(&line);
  return absl::StrJoin(lines, " | ");
}

}  // namespace asysonata
