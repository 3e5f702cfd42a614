#ifndef ASYSONATA_AGENT_DAEMON_HOST_H_
#define ASYSONATA_AGENT_DAEMON_HOST_H_

#include <cstdint>
#include <functional>
#include <optional>
#include <string>

#include "agent/daemon/daemon.h"
#include "agent/daemon/gatekeeper.h"
#include "agent/daemon/recorder.h"
#include "agent/net/control_mailbox.h"
#include "agent/protocol/agent.h"

namespace asysonata {

uint64_t IncarnationByClock();

// With new secrets, if the job needs any.
AgentOptions OptionsForDaemon(const Spec& spec, int self, const AgentFiles& files,
                              const Gatekeeper& gate);

struct SpecReading {
  bool has_agent = true;
  std::optional<ChosenAgent> next;  // Only if it has changed, and may be taken up.
  std::string refusal;              // Why it may not.
};

// What an agent has before its state machine starts, and still has after.
struct Host {
  // A service may replace these two while it runs.
  Spec& spec;
  int self;
  std::function<bool()> stop_requested;
  AgentChoice choice;
  std::function<bool()> reload_requested;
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

  // For a service. It logs what it finds.
  SpecReading ReadSpecAgain() const;
  // The transport must be detached.
  void TakeUp(ChosenAgent next);
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DAEMON_HOST_H_
