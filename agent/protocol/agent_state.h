#ifndef ASYSONATA_AGENT_PROTOCOL_AGENT_STATE_H_
#define ASYSONATA_AGENT_PROTOCOL_AGENT_STATE_H_

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "agent/masking/masker.h"
#include "agent/protocol/agent.h"
#include "agent/protocol/failure_detector.h"
#include "agent/protocol/gossip_timer.h"
#include "agent/protocol/inbox.h"
#include "agent/protocol/membership.h"
#include "agent/protocol/outage.h"
#include "agent/protocol/pacer.h"
#include "agent/protocol/roster_keeper.h"
#include "agent/protocol/task_runner.h"
#include "agent/protocol/termination.h"

namespace asysonata {

// The parts of an agent, and the life cycle that joins them: set-up, work, verdict, leave. The
// public methods are those of Agent.
class Agent::State {
 public:
  State(const AgentOptions& options, Site* site, Seconds now);

  void Restore(Checkpoint checkpoint, Seconds now);
  absl::Status Receive(std::shared_ptr<const Message> message, Seconds now);
  void Acknowledge(int peer, Version seen);
  absl::Status SetSignal(Signal signal);
  Actions Advance(Seconds now);
  // Ends the agent, with the verdict that it holds or else with this outcome.
  void End(Outcome outcome);

 private:
  friend class Agent;

  // Set-up, which begins again whenever the members or their schemas change.
  void SetUp(Seconds now);
  void TakeNewRows(Seconds now);
  // Whether it passes on a refusal of this agent's, whose cause has been mended since.
  bool IsOwnOldRefusal(const Message& message) const;
  void NoticeService();
  // Whether this is a service that has had an estimate.
  bool IsEstablished() const;
  absl::Status CheckAgainstService(const Schema& heard, Seconds now) const;
  void MergeRosters(Seconds now);
  // Returns whether the view changed.
  bool FollowMembership(Seconds now);
  void FollowRoster(Seconds now);
  void BeginWork(Seconds now);
  void Halt(const absl::Status& why, Seconds now);
  bool HasEnoughSites() const;
  void AdoptVerdict(const Message& message, Seconds now);

  void MergeKeys(Seconds now);
  void ReadMessages(Seconds now);
  void WatchSilences(Seconds now);
  void WatchOutage(Seconds now);
  Outage Diagnose() const;
  // The members whose silence holds the work up, and those with the agents that are left out.
  std::vector<int> Awaited() const;
  std::vector<int> Missing() const;
  Estimate CurrentEstimate() const;
  // Whether an in-neighbour has restarted, or this agent was suspended, since the last call.
  bool NoticeInterruption(Seconds now);
  void Work(Seconds now);
  void Send(Seconds now);
  // The last guard of a job with secure sums: it fails rather than send anything unmasked.
  Message ComposeGuarded(Seconds now);
  Seconds WakeAt(Seconds now) const;
  // Starts the clock of the time-out, for an agent that has been waiting for the others.
  void NoticeMeeting(Seconds now);
  Seconds EndAt() const;

  void Fail(const absl::Status& error, Seconds now);
  void OfferVerdict(const std::shared_ptr<const Verdict>& verdict, const std::vector<bool>& holders,
                    Seconds now);
  std::string ExplainUnfinished(Outcome outcome) const;
  std::string ExplainSilence(const std::vector<int>& silent) const;
  void Tell(Notice::Level level, std::string text);

  bool working() const { return runner_.solver() && !termination_.verdict(); }
  Message Compose() const;

  const AgentOptions options_;
  // The inbox and the failure detector watch the whole graph. All else is among the members.
  const Digraph& graph_;
  Site* const site_;
  View view_;
  uint64_t fingerprint_;
  const Seconds started_at_;
  // When `solver.timeout` began to run; unset while `solver.wait` does.
  std::optional<Seconds> timed_from_;
  Seconds advanced_at_;
  Version version_;
  Inbox inbox_;
  RosterKeeper rosters_;
  FailureDetector detector_;
  Membership membership_;
  Pacer pacer_;
  ResendTimer resend_;
  GossipTimer gossip_;
  // Null unless the job has secure sums and this agent takes part.
  std::unique_ptr<KeyRing> keys_;
  std::unique_ptr<Masker> masker_;
  TaskRunner runner_;
  Termination termination_;

  // The digest and generation of the roster last acted on.
  uint64_t followed_digest_ = 0;
  uint64_t followed_generation_ = 0;
  // For a service, the last that it worked with, in this life or an earlier one.
  Schema served_schema_;
  uint64_t served_digest_ = 0;  // Of the roster that it is from.
  bool has_new_rows_ = false;
  // Why a service that is set up does not work; empty if it does.
  std::string pause_;
  std::shared_ptr<const OuterState> restored_outer_;
  // The checkpoint of a finished job, which stays on the disk until the job really runs again.
  std::optional<Checkpoint> earlier_ending_;
  bool finished_before_ = false;  // And on the same data.
  // The silences last seen, when they will have stood long enough to be judged, and the judgement.
  std::shared_ptr<const Silences> watched_silences_;
  Seconds diagnose_at_ = kNever;
  std::string outage_;
  std::vector<int> first_culprits_;  // Those of the present outage that have been so the longest.
  uint64_t restarts_noticed_ = 0;
  uint64_t steps_ = 0;
  std::shared_ptr<const Message> last_sent_;
  bool has_news_ = true;
  // Others wait on something that this agent has yet to pass on.
  bool has_urgent_news_ = false;
  Actions actions_;
  std::shared_ptr<const Verdict> final_verdict_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_PROTOCOL_AGENT_STATE_H_
