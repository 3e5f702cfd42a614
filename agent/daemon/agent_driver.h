#ifndef ASYSONATA_AGENT_DAEMON_AGENT_DRIVER_H_
#define ASYSONATA_AGENT_DAEMON_AGENT_DRIVER_H_

#include <functional>
#include <optional>

#include "agent/daemon/gatekeeper.h"
#include "agent/daemon/recorder.h"
#include "agent/daemon/signal_feed.h"
#include "agent/model/model_site.h"
#include "agent/net/transport.h"
#include "agent/protocol/agent.h"
#include "agent/result/result.h"

namespace asysonata {

// What an agent has before its state machine starts, and still has after.
struct Host {
  const Spec& spec;
  int self;
  std::function<bool()> stop_requested;
  Recorder recorder;
  Gatekeeper gate;
  Seconds started_at;
  AgentStatus status;
  ControlMailbox mailbox;
  // The checkpoint that says that the job is over. It makes a later start forget the verdict, so it
  // may be written only once the result is on the disk.
  std::optional<SavedAgent> finished;

  AgentOptions Options() const;
  // To the mailbox, and with `to_disk` to status.json too.
  void PublishStatus(bool to_disk);
};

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
  void FollowSignal(Seconds now);
  void KeepRecords(Seconds now);
  void SaveCheckpoint();
  SavedAgent CurrentCheckpoint() const;
  Result CurrentResult() const;

  Host& host_;
  Transport& transport_;
  const ModelSite* const site_;
  SignalFeed feed_;
  Agent agent_;
  Seconds signal_due_at_ = 0;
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
