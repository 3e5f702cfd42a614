#ifndef ASYSONATA_AGENT_DAEMON_SIGNAL_FEED_H_
#define ASYSONATA_AGENT_DAEMON_SIGNAL_FEED_H_

#include <utility>

#include "absl/status/status.h"
#include "agent/core/agent.h"
#include "agent/data/signal_file.h"
#include "agent/net/control_desk.h"

namespace asysonata {

// Gives a tracking agent its signal: from its file or from a caller, whichever changed last.
class SignalFeed {
 public:
  // `file_signal` is the last one that the file gave, in an earlier life.
  SignalFeed(const Spec& spec, int self, Signal file_signal)
      : file_(spec, self), file_signal_(std::move(file_signal)) {}

  // Once the service runs, a bad file is only worth a warning; at the start it is an error.
  absl::Status ReadFile(Agent& agent);

  // Whether there were any.
  static bool AnswerCallers(ControlDesk& desk, Agent& agent);

  const Signal& file_signal() const { return file_signal_; }

 private:
  SignalFile file_;
  Signal file_signal_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DAEMON_SIGNAL_FEED_H_
