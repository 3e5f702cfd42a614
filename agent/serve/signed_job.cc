#include "agent/serve/signed_job.h"

#include "absl/strings/str_format.h"
#include "agent/base/status_macros.h"
#include "agent/keys/signatures.h"
#include "agent/masking/cipher.h"
#include "agent/protocol/validation.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

Transcript StatementOfJob(const SignedJob& job) {
  Transcript statement("asysonata job");
  statement.Integer(job.network).Text(job.site).Integer(job.nonce).Integer(job.signed_at);
  statement.Text(job.file_name).Text(job.text);
  return statement;
}

absl::StatusOr<std::string> SignerOf(const SignedJob& job, const std::string& authority) {
  ASSIGN_OR_RETURN(std::string name, CertifiedAnalyst(job.certificate, authority));
  RETURN_IF_ERROR(CheckSignature(job.certificate, authority, CommonNameFor({name, Role::kAnalyst}),
                                 StatementOfJob(job).bytes(), job.signature));
  return name;
}

}  // namespace

uint64_t JobId(const SignedJob& job) {
  uint64_t id = 0;
  const std::string digest = DigestOf(StatementOfJob(job)).value_or("");
  for (const char byte : digest.substr(0, sizeof id)) id = id << 8 | static_cast<uint8_t>(byte);
  return id;
}

std::string JobIdText(uint64_t id) { return absl::StrFormat("%016x", id); }

absl::Status SignJob(const TlsIdentity& analyst, SignedJob& job) {
  job.certificate = CertificatesIn(analyst.certificate);
  ASSIGN_OR_RETURN(job.signature, Sign(analyst, StatementOfJob(job).bytes()));
  return absl::OkStatus();
}

absl::StatusOr<std::optional<std::string>> AuthenticateJob(
    const SignedJob& job, const std::optional<std::string>& authority, uint64_t network,
    const std::string& site) {
  RETURN_IF_ERROR(CheckJobSize(job));
  std::optional<std::string> analyst;
  if (authority) {
    if (job.signature.empty()) return Refusal("it is not signed");
    const absl::StatusOr<std::string> signer = SignerOf(job, *authority);
    if (!signer.ok()) return Refusal("its certificate ", signer.status().message());
    analyst = *signer;
  }
  if (job.network != network) return Refusal("it is meant for another network");
  if (job.site != site) {
    return Refusal("it is meant for ", Quoted(job.site), ", but was handed to ", Quoted(site));
  }
  return analyst;
}

}  // namespace asysonata
