#include "launcher/commands/keys_command.h"

#include <iostream>

#include "absl/strings/str_format.h"
#include "agent/keys/requests.h"
#include "agent/spec/refusal.h"
#include "launcher/console.h"

namespace asysonata {
namespace {

void PrintField(const std::string& title, const std::string& value) {
  std::cout << absl::StrFormat("%-21s%s", title + ":", value) << std::endl;
}

void PrintSummary(const RequestSummary& summary) {
  PrintField("name", summary.holder.name);
  PrintField("role", summary.holder.role == Role::kAnalyst ? "analyst" : "agent");
  PrintField("key", summary.key_kind);
  PrintField("key SHA-256", summary.key_fingerprint);
}

}  // namespace

int KeysCaCommand(const KeysOptions& options) {
  const absl::StatusOr<std::string> fingerprint = CreateAuthority(options.out);
  if (!fingerprint.ok()) return Refuse(fingerprint.status());
  PrintField("CA SHA-256", *fingerprint);
  Say(Concat("Wrote ca.crt and ca.key to ", options.out.string(),
             ". Whoever has ca.key can admit anyone, so keep it to yourself."));
  return 0;
}

int KeysRequestCommand(const KeysOptions& options) {
  const absl::StatusOr<WrittenRequest> written =
      WriteRequest({options.name, options.analyst ? Role::kAnalyst : Role::kAgent}, options.out);
  if (!written.ok()) return Refuse(written.status());
  PrintSummary(written->summary);
  Say(Concat(written->key_is_new ? "Wrote " : "Kept ", written->key.string(),
             ", which stays here. Send ", written->request.string(),
             " to whoever keeps the CA, and tell them the key's SHA-256 by another way."));
  return 0;
}

int KeysSignCommand(const KeysOptions& options) {
  const absl::StatusOr<SignedRequest> made =
      SignRequest(options.request, options.authority, options.out);
  if (!made.ok()) return Refuse(made.status());
  PrintSummary(made->summary);
  PrintField("valid until", made->valid_until);
  PrintField("certificate SHA-256", made->fingerprint);
  PrintField("CA SHA-256", made->authority_fingerprint);
  Say(Concat("Wrote ", made->certificate.string(), ". Send it back with ca.crt only if ",
             DescribeHolder(made->summary.holder), " confirms the key's SHA-256."));
  return 0;
}

}  // namespace asysonata
