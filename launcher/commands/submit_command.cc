#include "launcher/commands/submit_command.h"

#include <utility>

#include "agent/base/limits.h"
#include "agent/base/status_macros.h"
#include "agent/net/grpc_setup.h"
#include "agent/net/job_client.h"
#include "agent/result/result_shelf.h"
#include "agent/spec/refusal.h"
#include "agent/spec/text_decoder.h"
#include "launcher/console.h"
#include "launcher/job_output.h"
#include "launcher/system/waiting.h"

namespace asysonata {
namespace {

absl::StatusOr<TlsIdentity> LoadAnalyst(const SubmitOptions& options) {
  const Holder analyst{options.analyst, Role::kAnalyst};
  RETURN_IF_ERROR(CheckHolder(analyst));
  const CertificateFiles files = HolderFiles(options.certs, analyst);
  ASSIGN_OR_RETURN(TlsIdentity identity, LoadTlsIdentity(options.certs, files, ""));
  const absl::Status role = CertifiedAnalyst(identity.certificate, identity.authority).status();
  if (role.ok()) return identity;
  return Refusal("the certificate ", files.certificate.string(), " ", role.message(),
                 "; only an analyst can submit a job, and `asysonata keys request NAME --analyst` "
                 "asks for such a certificate");
}

absl::StatusOr<Submission> PrepareSubmission(const SubmitOptions& options) {
  const absl::StatusOr<Address> site = Address::Parse(options.to);
  if (!site.ok()) return Refusal("--to: ", site.status().message());
  Submission submission{.file_name = options.job.filename(), .site = *site};
  ASSIGN_OR_RETURN(submission.text, ReadBoundedFile(options.job, kMaxJobBytes));
  if (!options.certs.empty()) {
    if (options.analyst.empty()) return Refusal("--certs needs --as, with the analyst's name");
    ASSIGN_OR_RETURN(submission.analyst, LoadAnalyst(options));
  } else if (!site->IsLoopback() && !options.insecure) {
    return Refusal(site->ToString(),
                   " is not loopback, so give --certs and --as; or --insecure, for a network that "
                   "has `security: {insecure: true}`");
  }
  if (options.certs.empty() && !options.analyst.empty()) {
    Warn("without --certs the job is not signed, and --as has no effect");
  }
  // Before the sites do any work whose result could not be kept.
  if (!options.out.empty()) RETURN_IF_ERROR(MakeFolders(options.out));
  return submission;
}

}  // namespace

int SubmitCommand(const SubmitOptions& options) {
  const Interrupt interrupt;
  absl::StatusOr<Submission> submission = PrepareSubmission(options);
  if (!submission.ok()) return PrintRefusal(submission.status(), options.json, kExitBadInput);
  submission->stop_requested = [&] { return interrupt.Requested(); };
  submission->on_progress = [](const std::string& progress) { Say(progress); };
  SetUpGrpc([](const std::string& /*line*/) {});

  absl::StatusOr<Result> result = SubmitJob(*submission);
  if (absl::IsCancelled(result.status())) {
    result = Result{.name = Printable(options.job.stem().string()),
                    .outcome = Outcome::kStopped,
                    .message = "stopped on request"};
  } else if (!result.ok()) {
    const bool bad_input = absl::IsInvalidArgument(result.status());
    return PrintRefusal(result.status(), options.json,
                        bad_input ? kExitBadInput : kExitNotConverged);
  }

  absl::Status written;
  if (!options.out.empty()) {
    const ResultShelf shelf(options.out);
    written = shelf.SetAside();
    if (written.ok()) written = shelf.Write(*result);
    if (!written.ok()) Complain(std::string(written.message()));
  }
  if (!HasAnswer(result->outcome) && result->outcome != Outcome::kStopped)
    Complain(result->message);
  PrintResult(*result, options.json);
  return written.ok() || ExitStatus(*result) != 0 ? ExitStatus(*result) : kExitNotConverged;
}

}  // namespace asysonata
