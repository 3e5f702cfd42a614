#ifndef ASYSONATA_AGENT_SPEC_SUBMITTED_JOB_H_
#define ASYSONATA_AGENT_SPEC_SUBMITTED_JOB_H_

#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "agent/spec/spec.h"

namespace asysonata {

// The spec by which the sites of `network` run a job that an analyst has submitted: the job's own
// blocks, with the network's agents, graph and security, and at least its privacy. The text is not
// trusted. `file_name` only names it in errors, and no file is looked for.
absl::StatusOr<Spec> ParseSubmittedJob(std::string_view text, const std::string& file_name,
                                       const Spec& network);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SPEC_SUBMITTED_JOB_H_
