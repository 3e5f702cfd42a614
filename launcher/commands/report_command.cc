#include "launcher/commands/report_command.h"

#include "agent/base/files.h"
#include "launcher/console.h"
#include "launcher/report/page.h"

namespace asysonata {

int ReportCommand(const std::filesystem::path& folder) {
  const absl::StatusOr<RunRecord> run = ReadRunRecord(folder);
  if (!run.ok()) return Refuse(run.status());
  for (const std::string& reason : run->unreadable) Warn(reason);
  const std::filesystem::path page = folder / "report.html";
  const absl::Status written = WriteFileAtomically(page, ReportPage(*run));
  if (!written.ok()) return Refuse(written);
  Say("Wrote " + page.string() + ".");
  return 0;
}

}  // namespace asysonata
