#ifndef ASYSONATA_AGENT_PROTOCOL_PARTICIPANT_H_
#define ASYSONATA_AGENT_PROTOCOL_PARTICIPANT_H_

#include <memory>

#include "absl/status/status.h"
#include "agent/base/basics.h"
#include "agent/protocol/message.h"
#include "agent/protocol/progress.h"

namespace asysonata {

// What a transport feeds: the Agent of one job, or a StandingSite with the agents of many.
class Participant {
 public:
  virtual ~Participant() = default;

  // Refuses, with the reason and with no effect but a count, a message that is malformed or not
  // from an in-neighbour. A stale message is counted and is no error.
  virtual absl::Status Receive(std::shared_ptr<const Message> message, Seconds now) = 0;
  // The newest version accepted from `sender`, for the transport to acknowledge.
  virtual Version Newest(int sender) const = 0;
  // Out-neighbour `peer` says that `seen` is the newest version it has of this agent. Hosts must
  // acknowledge promptly a stream's first message, a stale one, and a last word.
  virtual void Acknowledge(int peer, Version seen) = 0;
  // Whether the transport can reach out-neighbour `peer`. Once everyone is known to hold the
  // verdict, the agent does not wait to take leave of one that has gone.
  virtual void SetReachable(int peer, bool reachable) = 0;
  // On a slow link one message can take minutes. The transport calls these about twice a second
  // while one is arriving from in-neighbour `peer`, which is then not silent, and while one of this
  // agent's is seen to get on or waits for a peer that is loading. The agent does not leave in the
  // middle of either.
  virtual void NoteArriving(int peer, Seconds now) = 0;
  virtual void NoteSending(Seconds now) = 0;

  // Null until there is an outcome, after which peers are expected to leave.
  virtual std::shared_ptr<const Verdict> verdict() const = 0;
  virtual uint64_t incarnation() const = 0;
  virtual Progress progress() const = 0;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_PROTOCOL_PARTICIPANT_H_
