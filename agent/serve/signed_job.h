#ifndef ASYSONATA_AGENT_SERVE_SIGNED_JOB_H_
#define ASYSONATA_AGENT_SERVE_SIGNED_JOB_H_

#include <cstdint>
#include <optional>
#include <string>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "agent/keys/certificates.h"
#include "agent/protocol/job_board.h"

namespace asysonata {

// From SHA-256 of all that the signature covers, so a job that is altered is another job.
uint64_t JobId(const SignedJob& job);
// As 16 hexadecimal digits.
std::string JobIdText(uint64_t id);

// Sets the signature and the certificate.
absl::Status SignJob(const TlsIdentity& analyst, SignedJob& job);

// Checks that the job is within the limits of size, was signed by an analyst whom `authority`
// certified, and is meant for this network and for `site`, which offers it. Returns the analyst's
// name. A network without TLS has no authority, and its analysts have no names.
absl::StatusOr<std::optional<std::string>> AuthenticateJob(
    const SignedJob& job, const std::optional<std::string>& authority, uint64_t network,
    const std::string& site);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SERVE_SIGNED_JOB_H_
