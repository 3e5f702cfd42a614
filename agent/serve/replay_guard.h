#ifndef ASYSONATA_AGENT_SERVE_REPLAY_GUARD_H_
#define ASYSONATA_AGENT_SERVE_REPLAY_GUARD_H_

#include <cstdint>
#include <filesystem>
#include <map>
#include <utility>

#include "absl/status/status.h"
#include "agent/base/basics.h"
#include "agent/base/files.h"
#include "agent/protocol/job_board.h"

namespace asysonata {

// Remembers the jobs that a site has taken, across restarts, so that none runs twice. A job is good
// only within kJobValidity of its signing, and so need not be remembered for longer.
class ReplayGuard {
 public:
  // Reads `file`, if it is there, and passes over lines that a crash has torn.
  explicit ReplayGuard(std::filesystem::path file);

  // An error says why the job may not run here. One that was begun and never spent was cut short by
  // a restart, and may begin again, but not for ever: it may be what brings the site down.
  absl::Status Check(const SignedJob& job, Seconds unix_now) const;
  // Both return once the disk has it. After an error, it is known until the process ends.
  absl::Status Begin(const SignedJob& job, Seconds unix_now);
  absl::Status Spend(const SignedJob& job, Seconds unix_now);

 private:
  using Key = std::pair<int64_t, uint64_t>;  // When it was signed, and its id.

  absl::Status Record(const Key& key, int starts, Seconds unix_now);
  absl::Status Rewrite();

  const std::filesystem::path path_;
  LineLog log_;
  size_t lines_ = 0;
  std::map<Key, int> starts_;
  // Jobs signed up to this time may have been forgotten, so none is taken, whatever the clock says.
  int64_t forgotten_until_ = 0;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SERVE_REPLAY_GUARD_H_
