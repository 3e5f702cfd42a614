#ifndef ASYSONATA_AGENT_FEED_FOLLOWED_ROWS_H_
#define ASYSONATA_AGENT_FEED_FOLLOWED_ROWS_H_

#include <memory>

#include "absl/status/statusor.h"
#include "agent/data/load_progress.h"
#include "agent/data/site_data.h"
#include "agent/spec/spec.h"

namespace asysonata {

// For `task: follow`: the complete, good rows of the agent's file as it was at the last Refresh, or
// the last `data.window` of them. Bad rows are skipped, and while the file is absent or does not
// suit the job the old rows stand; warnings() tells of both. It is an error only if the file is
// there now and cannot suit the job.
//
// Encode may be called any number of times. fingerprint() changes only with schema(), whose means
// are kept for as long as they serve for centring. `spec` must outlive the result.
absl::StatusOr<std::unique_ptr<SiteData>> FollowSiteData(const Spec& spec, int agent,
                                                         const LoadProgress& progress = {});

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_FEED_FOLLOWED_ROWS_H_
