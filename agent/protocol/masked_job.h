#ifndef ASYSONATA_AGENT_PROTOCOL_MASKED_JOB_H_
#define ASYSONATA_AGENT_PROTOCOL_MASKED_JOB_H_

#include <vector>

#include "absl/status/status.h"
#include "agent/protocol/message.h"

// What may leave an agent of a job with secure sums. The functions here name every field of a
// message and of a schema, so a new one does not compile until it has been judged.
namespace asysonata {

// Only the names, types and levels of the columns, and whether the site has rows.
Schema WithoutStatistics(Schema schema);

// An error if the message holds anything that was computed from the data of fewer than all sites,
// and is not masked. Agents apply it to all that they send and receive.
absl::Status CheckMasked(const Message& message);

// Refuses a job in which too few of `sites` have turned out to have rows.
absl::Status CheckEnoughSites(const Schema& agreed, const std::vector<int>& sites,
                              const std::vector<std::string>& ids);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_PROTOCOL_MASKED_JOB_H_
