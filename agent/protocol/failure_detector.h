#ifndef ASYSONATA_AGENT_PROTOCOL_FAILURE_DETECTOR_H_
#define ASYSONATA_AGENT_PROTOCOL_FAILURE_DETECTOR_H_

#include <memory>
#include <vector>

#include "agent/protocol/message.h"

namespace asysonata {

// Spreads word of silent agents, so that agents far from one can name it too. Each reporter owns
// one entry, and its highest revision wins.
class FailureDetector {
 public:
  explicit FailureDetector(int self) : self_(self) {}

  // Both return whether any report changed.
  bool Merge(const Silences& heard);
  bool Report(const std::vector<int>& silent_in_neighbours);

  // Sorted, and never including this agent.
  const std::vector<int>& missing() const { return missing_; }
  // Null until somebody has reported.
  const std::shared_ptr<const Silences>& published() const { return published_; }

 private:
  SilenceReport& EntryOf(int reporter);
  void Publish();

  int self_;
  std::vector<int> own_silent_;
  Silences reports_;
  std::vector<int> missing_;
  std::shared_ptr<const Silences> published_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_PROTOCOL_FAILURE_DETECTOR_H_
