#ifndef ASYSONATA_AGENT_SERVE_STANDING_SITE_H_
#define ASYSONATA_AGENT_SERVE_STANDING_SITE_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <vector>

#include "agent/graph/digraph.h"
#include "agent/protocol/agent.h"
#include "agent/protocol/failure_detector.h"
#include "agent/protocol/inbox.h"
#include "agent/protocol/job_board.h"
#include "agent/protocol/pacer.h"
#include "agent/protocol/participant.h"

namespace asysonata {

// The host's side of one job at one site: its spec, its rows and its records.
class JobRun {
 public:
  virtual ~JobRun() = default;

  // The host may replace it within Advance, with one of a later version that refuses.
  virtual Agent& agent() = 0;
  // In place of Agent::Advance. Only the message and the time to wake are left to the caller.
  virtual Actions Advance(Seconds now) = 0;
  // The last call. The agent may have no verdict, if the job was given up.
  virtual void End() = 0;
};

// Never null: a site that will not take a job says so through an agent that refuses.
using JobOpener =
    std::function<std::unique_ptr<JobRun>(const JobOffer& offer, uint64_t incarnation)>;

// One site of `task: serve`, as a state machine like Agent. It floods the board of the jobs on
// offer, has an agent for each, and carries their messages within its own.
//
// Jobs of different sites run side by side, so the sites never have to agree on an order. The site
// that offers a job takes it off the board once it holds the verdict. Its last message for the job
// travels with that news, so whoever hears that a job is over hears how it ended.
class StandingSite : public Participant {
 public:
  // `graph` must outlive the site. `incarnation` is a first guess, as in AgentOptions.
  StandingSite(const Digraph& graph, int self, uint64_t incarnation, JobOpener open, Seconds now);

  absl::Status Receive(std::shared_ptr<const Message> message, Seconds now) override;
  Version Newest(int sender) const override;
  void Acknowledge(int peer, Version seen) override;
  void SetReachable(int /*peer*/, bool /*reachable*/) override {}
  void NoteArriving(int peer, Seconds now) override;
  void NoteSending(Seconds now) override;
  std::shared_ptr<const Verdict> verdict() const override { return nullptr; }
  uint64_t incarnation() const override { return version_.incarnation; }
  Progress progress() const override;

  // Puts a job on the board in place of this site's last. Null only gives that one up.
  void Offer(std::shared_ptr<const SignedJob> job);
  bool has_offer() const { return OfferOf(self_).job != nullptr; }
  // The agent of this site's own offer, while there is one.
  const Agent* own_agent() const;
  int running_jobs() const;

  Actions Advance(Seconds now);
  // Ends every job here. The other sites are not told.
  void Stop();

 private:
  struct Job {
    JobOffer offer;
    uint64_t id = 0;
    std::unique_ptr<JobRun> run;  // Null before it is opened, and once it has ended.
    bool has_ended = false;
    bool has_mail = false;
    Seconds wake_at = -kNever;
    std::shared_ptr<const Message> last_message;
    Seconds closed_at = kNever;  // When it left the board.
    bool is_superseded = false;  // By a later job, so its last message is no longer sent.

    bool is_closed() const { return closed_at != kNever; }
  };

  JobOffer OfferOf(int site) const;
  void Post(JobOffer offer);
  void MergeBoard(const JobBoard& heard);
  void ReadInbox(Seconds now);
  // Returns whether there is a new job.
  bool FollowBoard(Seconds now);
  absl::Status Deliver(const Message& message, Job& job, Seconds now);
  void Open(Job& job, Seconds now);
  void AdvanceJob(Job& job, Seconds now);
  void EndJob(Job& job);
  std::shared_ptr<const Message> MessageIfDue(Seconds now);

  const Digraph& graph_;
  const int self_;
  const JobOpener open_;
  // Every message has one. The jobs' own are within their messages.
  const std::shared_ptr<const Roster> empty_roster_;
  Version version_;
  Inbox inbox_;
  FailureDetector detector_;
  ResendTimer resend_;
  std::shared_ptr<const JobBoard> board_ = std::make_shared<JobBoard>();
  std::shared_ptr<const JobBoard> followed_board_;
  std::vector<std::shared_ptr<const JobBoard>> read_boards_;  // By slot of the inbox.
  std::vector<Job> jobs_;
  bool has_news_ = true;
  uint64_t ended_steps_ = 0;
  uint64_t ended_passes_ = 0;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SERVE_STANDING_SITE_H_
