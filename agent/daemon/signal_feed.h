#ifndef ASYSONATA_AGENT_DAEMON_SIGNAL_FEED_H_
#define ASYSONATA_AGENT_DAEMON_SIGNAL_FEED_H_

#include <string>
#include <utility>

#include "absl/status/status.h"
#include "agent/daemon/gatekeeper.h"
#include "agent/data/signal_file.h"
#include "agent/net/control_mailbox.h"
#include "agent/protocol/agent.h"

namespace asysonata {

// Gives a tracking agent its signal: from its file or from a caller, whichever changed last.
class SignalFeed {
 public:
  // `file_signal` is the last one that the file gave, in an earlier life.
  SignalFeed(const Spec& spec, int self, Gatekeeper& gate, Signal file_signal)
      : file_(spec, self), gate_(gate), file_signal_(std::move(file_signal)) {}

  // At the start, a bad file is an error.
  absl::Status ReadFile(Agent& agent);
  // Once the service runs, it is only worth a complaint. Returns whether the complaint changed.
  bool FollowFile(Agent& agent);

  // Whether there were any.
  bool AnswerCallers(ControlMailbox& mailbox, Agent& agent);

  const Signal& file_signal() const { return file_signal_; }
  // Why the file as it stands does not give the signal; empty if it does.
  const std::string& complaint() const { return complaint_; }

 private:
  absl::Status Offer(const Signal& signal, bool from_file, Agent& agent);

  SignalFile file_;
  Gatekeeper& gate_;
  Signal file_signal_;
  std::string complaint_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DAEMON_SIGNAL_FEED_H_
