#ifndef ASYSONATA_AGENT_DAEMON_ROW_FEED_H_
#define ASYSONATA_AGENT_DAEMON_ROW_FEED_H_

#include <string>
#include <vector>

#include "agent/daemon/gatekeeper.h"
#include "agent/model/model_site.h"
#include "agent/protocol/agent.h"

namespace asysonata {

// Gives an agent of `task: follow` the rows that its site's file gains and loses.
class RowFeed {
 public:
  RowFeed(ModelSite& site, Gatekeeper& gate);

  // Looks at the file, if it is time to. Returns whether the site's warnings changed.
  bool Follow(Agent& agent, Seconds now);
  // To be called once the agent has advanced, and so has taken in any new rows.
  void NoteAdvanced(Seconds now);

 private:
  ModelSite& site_;
  Gatekeeper& gate_;
  std::vector<std::string> warnings_;
  Seconds due_at_ = 0;
  Seconds intake_began_at_ = kNever;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DAEMON_ROW_FEED_H_
