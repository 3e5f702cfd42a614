#ifndef ASYSONATA_AGENT_NET_JOB_CLIENT_H_
#define ASYSONATA_AGENT_NET_JOB_CLIENT_H_

#include <functional>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "agent/keys/certificates.h"
#include "agent/result/result.h"
#include "agent/spec/spec.h"

namespace asysonata {

struct Submission {
  std::string text;
  std::string file_name;
  Address site;
  std::optional<TlsIdentity> analyst;
  // Called with each new account of what the job waits for or is doing.
  std::function<void(const std::string&)> on_progress;
  // Asked several times a second, on another thread.
  std::function<bool()> stop_requested;
};

// Signs the job for the site that listens there, hands it in, and waits for the result, which may
// be a refusal. InvalidArgument means that the call itself was wrong, and Cancelled that it was
// asked to stop. With any other error, the site was out of reach or too busy.
absl::StatusOr<Result> SubmitJob(const Submission& submission);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_NET_JOB_CLIENT_H_
