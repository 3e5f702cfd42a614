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

  // Looks at the file, if it is time to. Returns whether the site's warnings changed. An error is
  // the policy's refusal of the new rows.
  absl::StatusOr<bool> Follow(Agent& agent, Seconds now);
  // To be called once the agent has advanced, and so has taken in any new rows.
  void NoteAdvanced(Seconds now);

 private:
  void LogWarnings(Seconds now);

  ModelSite& site_;
  Gatekeeper& gate_;
  std::vector<std::string> warnings_;
  std::vector<std::string> logged_;
  Seconds log_at_ = 0;
  Seconds log_pause_ = 0;
  Seconds due_at_ = 0;
  Seconds intake_began_at_ = kNever;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DAEMON_ROW_FEED_H_
