#ifndef ASYSONATA_LAUNCHER_REVISION_H_
#define ASYSONATA_LAUNCHER_REVISION_H_

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "agent/spec/spec.h"
#include "launcher/job.h"
#include "launcher/system/waiting.h"

namespace asysonata {

// The service that a launcher started in `out`, if any of its agents runs.
std::optional<Job> FindRunningService(const std::filesystem::path& out);

// Takes up an edited spec in a running service. Agents that stay keep their processes. Whoever
// watches the job learns of the change from its record, and goes on restarting the agents that it
// started itself; those that are started here are this launcher's to restart.
class Revision {
 public:
  Revision(Job& job, const Interrupt& interrupt) : job_(job), interrupt_(interrupt) {}

  // Says what it did. A spec that cannot be taken up changes nothing, and if a newcomer fails, the
  // last spec is put back.
  absl::Status TakeUp(Spec next);

  // After an error: whether the spec or an agent's input is at fault.
  bool bad_input() const { return bad_input_; }

 private:
  // By id.
  struct Changes {
    std::vector<std::string> added;
    std::vector<std::string> revived;
    std::vector<std::string> removed;
    std::vector<std::string> kept;  // They run, or may: their host cannot be seen.
  };

  absl::Status TakeUpOrPutBack(Spec next);
  absl::StatusOr<std::unique_ptr<Backend>> Plan(Spec next);
  bool IsUpToDate(const Spec& next) const;
  absl::Status Apply(std::unique_ptr<Backend> next);
  void Retire(const std::vector<std::string>& ids);
  void ReloadThose(const std::vector<std::string>& ids);
  std::vector<std::string> Laggards() const;
  void Await();
  absl::Status FailureAmong(const std::vector<std::string>& ids);
  int IndexOf(const std::string& id) const;

  Job& job_;
  const Interrupt& interrupt_;
  Changes changes_;
  bool bad_input_ = true;
};

}  // namespace asysonata

#endif  // ASYSONATA_LAUNCHER_REVISION_H_
