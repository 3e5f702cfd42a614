#ifndef ASYSONATA_AGENT_PROTOCOL_SENT_SUMS_H_
#define ASYSONATA_AGENT_PROTOCOL_SENT_SUMS_H_

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "agent/protocol/message.h"

namespace asysonata {

struct SumCount {
  std::string kind;  // What was summed, in words.
  bool masked = false;
  uint64_t count = 0;
};

// Counts the sums over a site's rows that leave its agent, each once however often it is repeated.
// An all-reduce counts from when its request is passed on, since a leader sends no partial sum, and
// its term leaves in the total.
class SentSums {
 public:
  explicit SentSums(Task task) : task_(task) {}

  // Takes every message that the agent sends, in order.
  void Note(const Message& message);

  std::vector<SumCount> counts() const;

 private:
  Task task_;
  Message last_;
  std::optional<uint64_t> opened_generation_;
  std::map<std::pair<std::string, bool>, uint64_t> counts_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_PROTOCOL_SENT_SUMS_H_
