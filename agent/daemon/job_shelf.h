#ifndef ASYSONATA_AGENT_DAEMON_JOB_SHELF_H_
#define ASYSONATA_AGENT_DAEMON_JOB_SHELF_H_

#include <filesystem>
#include <set>
#include <string>

#include "absl/status/status.h"
#include "agent/result/result.h"

namespace asysonata {

// A standing site's own results of its last kKeptJobResults jobs, as TIME-ID.json in one folder.
class JobShelf {
 public:
  explicit JobShelf(std::filesystem::path folder);

  absl::Status Keep(const std::string& job_id, const Result& result);

 private:
  const std::filesystem::path folder_;
  std::set<std::string> names_;  // Oldest first.
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DAEMON_JOB_SHELF_H_
