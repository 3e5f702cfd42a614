#ifndef ASYSONATA_AGENT_DAEMON_REFUSAL_NOTICE_H_
#define ASYSONATA_AGENT_DAEMON_REFUSAL_NOTICE_H_

#include <string>

#include "agent/daemon/host.h"
#include "agent/net/transport.h"

namespace asysonata {

// Tells the other agents that this one will take no part, so that the job fails at once and not at
// their time-outs. `words` are all that leaves the site. It returns when all know, or
// seconds after the last has read its own data, and touches neither the checkpoint nor the results.
void AnnounceRefusal(Host& host, Transport& transport, const std::string& words);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DAEMON_REFUSAL_NOTICE_H_
