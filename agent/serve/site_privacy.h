#ifndef ASYSONATA_AGENT_SERVE_SITE_PRIVACY_H_
#define ASYSONATA_AGENT_SERVE_SITE_PRIVACY_H_

#include <string>

#include "absl/status/status.h"
#include "agent/spec/spec.h"

namespace asysonata {

// Nobody at a standing site reads a job before it runs, and its errors go to the analyst. So it
// needs these beside the policy, and has them without one too.

// Refuses `data` keys by which the job would have one of the file's rows taken for its header.
absl::Status CheckHeaderOfJob(const Spec& job, int self);

// What the analyst is told of `error`, which came from reading this site's rows and may quote a
// cell, a line or a path. It names at most a column and a kind of fault. Under a policy with
// `columns`, only one that the job is allowed to use should get this far.
std::string WordsOnUnreadableData(const Spec& job, int self, const absl::Status& error);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SERVE_SITE_PRIVACY_H_
