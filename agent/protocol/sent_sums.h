#ifndef ASYSONATA_AGENT_PROTOCOL_SENT_SUMS_H_
#define ASYSONATA_AGENT_PROTOCOL_SENT_SUMS_H_

#include <cstdint>
#include <map>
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

// Counts the sums over a site's rows that its agent has sent, each once however often it is
// repeated. What a leader floods are totals over all sites, and do not count.
class SentSums {
 public:
  // Takes every message that the agent sends, in order.
  void Note(const Message& message);

  std::vector<SumCount> counts() const;

 private:
  Message last_;
  std::map<std::pair<std::string, bool>, uint64_t> counts_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_PROTOCOL_SENT_SUMS_H_
