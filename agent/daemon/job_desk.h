#ifndef ASYSONATA_AGENT_DAEMON_JOB_DESK_H_
#define ASYSONATA_AGENT_DAEMON_JOB_DESK_H_

#include <deque>
#include <memory>
#include <string>

#include "agent/daemon/served_job.h"
#include "agent/net/job_mailbox.h"
#include "agent/serve/standing_site.h"

namespace asysonata {

// Takes the jobs that analysts hand to this site, offers them one at a time, and answers.
class JobDesk {
 public:
  explicit JobDesk(ServingContext& context) : context_(context) {}

  // Checks new jobs, drops those whose analysts have gone, and offers the next if it can.
  void Attend(StandingSite& site);
  // Tells each analyst who is waiting what for.
  void ReportProgress(const StandingSite& site) const;
  // The JobOpener for this site's own offer.
  std::unique_ptr<JobRun> OpenOffered(const JobOffer& offer, uint64_t incarnation);
  // Answers everyone with the status `stopped`.
  void TurnAllAway(const std::string& why);

  int waiting_jobs() const { return static_cast<int>(waiting_.size()); }

 private:
  struct Entry {
    std::shared_ptr<JobTicket> ticket;
    CheckedJob checked;
  };

  void Take(std::shared_ptr<JobTicket> ticket);
  Breach ObjectionTo(const JobTicket& ticket, const CheckedJob& checked) const;

  ServingContext& context_;
  std::unique_ptr<Entry> offered_;
  std::deque<Entry> waiting_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DAEMON_JOB_DESK_H_
