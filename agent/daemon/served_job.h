#ifndef ASYSONATA_AGENT_DAEMON_SERVED_JOB_H_
#define ASYSONATA_AGENT_DAEMON_SERVED_JOB_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "agent/daemon/host.h"
#include "agent/daemon/job_shelf.h"
#include "agent/data/kept_file.h"
#include "agent/net/transport.h"
#include "agent/result/result.h"
#include "agent/serve/replay_guard.h"
#include "agent/serve/standing_site.h"

namespace asysonata {

// What all the jobs at one standing site share.
struct ServingContext {
  Host& host;
  const Transport& transport;
  std::optional<std::string> authority;  // The text of ca.crt, under TLS.
  ReplayGuard replays;
  JobShelf shelf;
  KeptFile file;
  uint64_t ended_jobs = 0;
  // The site is stopping or taking up a new spec, and will join its jobs again if they are still
  // on.
  bool is_interrupted = false;
};

// What a site makes of a job before it looks at its rows.
struct CheckedJob {
  std::optional<std::string> analyst;
  // If the job is refused, it may be one that only serves to say so.
  Spec spec;
  // Empty, or the check that failed and the words for the analyst.
  Breach refusal;
};

// Checks the signature, that it is no replay, and the text. `origin` is the site that offers it.
CheckedJob CheckJob(const ServingContext& context, const SignedJob& job, int origin);

// Judges the job by the policy, reads the rows, and makes the agent. `on_answer` is set at the site
// that was asked, and is given what the analyst may see.
std::unique_ptr<JobRun> OpenServedJob(ServingContext& context, const JobOffer& offer,
                                      CheckedJob checked, uint64_t incarnation,
                                      std::function<void(Result)> on_answer);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DAEMON_SERVED_JOB_H_
