#ifndef ASYSONATA_AGENT_DAEMON_AGENT_DRIVER_H_
#define ASYSONATA_AGENT_DAEMON_AGENT_DRIVER_H_

#include <functional>
#include <optional>
#include <string>

#include "agent/daemon/host.h"
#include "agent/daemon/row_feed.h"
#include "agent/daemon/signal_feed.h"
#include "agent/model/model_site.h"
#include "agent/net/transport.h"
#include "agent/protocol/agent.h"
#include "agent/result/result.h"

namespace asysonata {

// Drives the state machine with the real clock and network, and keeps its files up to date.
class AgentDriver {
 public:
  // `site` is null for `task: track`.
  AgentDriver(Host& host, Transport& transport, ModelSite* site, std::optional<SavedAgent> saved);

  // Until the agent is done or is told to stop, or until its audit forbids it to send more.
  absl::StatusOr<Result> Run();

 private:
  absl::Status Drive();
  absl::Status Perform(const Actions& actions);
  void Linger(Seconds delay);
  absl::Status Serve(Seconds now);
  // Returns whether the agent is still in the spec.
  bool ReadSpecAgain();
  void TakeUp(ChosenAgent next);
  void KeepRecords(Seconds now);
  void SaveCheckpoint();
  SavedAgent CurrentCheckpoint() const;
  Result CurrentResult() const;

  Host& host_;
  Transport& transport_;
  ModelSite* const site_;
  SignalFeed feed_;
  std::unique_ptr<RowFeed> rows_;  // Only for `task: follow`.
  std::unique_ptr<Agent> agent_;
  // Why the spec was not taken up when it was last read; empty if it was.
  std::string refused_spec_;
  Seconds service_due_at_ = 0;
  Seconds estimate_changed_at_ = 0;
  Seconds status_due_at_ = 0;
  Seconds status_file_due_at_ = 0;
  Seconds checkpoint_due_at_ = 0;
  // The soonest that a caller's signal can bring the next one.
  Seconds checkpoint_allowed_at_ = 0;
  Estimate posted_estimate_;
  bool result_is_current_ = false;
  std::shared_ptr<const Verdict> recorded_verdict_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DAEMON_AGENT_DRIVER_H_
