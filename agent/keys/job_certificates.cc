// The making and renewal of all of a job's keys and certificates, by one owner.

#include <arpa/inet.h>

#include <ctime>
#include <set>
#include <system_error>

#include "agent/base/files.h"
#include "agent/base/status_macros.h"
#include "agent/keys/authority.h"
#include "agent/keys/certificates.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

constexpr long kRenewalTime = 90 * kSecondsInDay;
// No id has a space, so a client can never pass for an agent.
constexpr char kClientName[] = "asysonata client";

absl::StatusOr<Authority> FindOrMakeAuthority(const std::filesystem::path& folder) {
  const CertificateFiles files = AuthorityFiles(folder);
  std::error_code absent;
  if (!std::filesystem::exists(files.certificate, absent) &&
      !std::filesystem::exists(files.key, absent)) {
    return Authority::Create(folder);
  }
  absl::StatusOr<Authority> found = Authority::Load(folder);
  if (found.ok()) return found;
  return Located(files.certificate, 0,
                 Refusal("this CA is out of date, damaged or without its key, so it cannot sign; "
                         "choose a new folder, and give every site its new files"));
}

// The host at which others dial the agent, as an alternative name; empty without an address.
std::string HostName(const AgentSpec& agent) {
  if (!agent.address) return "";
  const std::string host = agent.address->host.substr(0, agent.address->host.find('%'));
  in6_addr parsed{};
  const bool is_ip = inet_pton(AF_INET, host.c_str(), &parsed) == 1 ||
                     inet_pton(AF_INET6, host.c_str(), &parsed) == 1;
  return (is_ip ? "IP:" : "DNS:") + host;
}

bool CoversHost(X509* certificate, const std::string& name) {
  const std::string host = name.substr(name.find(':') + 1);
  if (name.starts_with("IP:")) return X509_check_ip_asc(certificate, host.c_str(), 0) == 1;
  return name.empty() || X509_check_host(certificate, host.c_str(), host.size(), 0, nullptr) == 1;
}

bool IsStillGood(const std::filesystem::path& folder, const CertificateFiles& files,
                 const std::string& name, const AgentSpec& agent) {
  const absl::StatusOr<TlsIdentity> old = LoadTlsIdentity(folder, files, name);
  return old.ok() && IsWorthKeeping(old->certificate, agent);
}

absl::Status WriteKeyPair(EVP_PKEY* key, const absl::StatusOr<std::string>& certificate,
                          const CertificateFiles& files) {
  RETURN_IF_ERROR(certificate.status());
  RETURN_IF_ERROR(WriteFileDurably(files.key, PrivateKeyPem(key), FileAccess::kOwnerOnly));
  return WriteFileDurably(files.certificate, *certificate);
}

}  // namespace

bool IsWorthKeeping(std::string_view certificate, const AgentSpec& agent) {
  std::time_t soon = std::time(nullptr) + kRenewalTime;
  const openssl::Certificate parsed = openssl::ParseCertificate(certificate);
  return parsed && X509_cmp_time(X509_get0_notAfter(parsed.get()), &soon) > 0 &&
         CoversHost(parsed.get(), HostName(agent));
}

absl::StatusOr<IssuedCertificates> WriteCertificates(const Spec& spec,
                                                     const std::filesystem::path& folder) {
  RETURN_IF_ERROR(MakeFolders(folder));
  std::error_code absent;
  IssuedCertificates issued{
      .authority = !std::filesystem::exists(AuthorityFiles(folder).certificate, absent)};
  ASSIGN_OR_RETURN(const Authority authority, FindOrMakeAuthority(folder));
  for (const AgentSpec& agent : spec.agents) {
    const CertificateFiles files = AgentCertificateFiles(folder, agent.id);
    if (IsStillGood(folder, files, agent.id, agent)) continue;
    std::set<std::string> hosts;
    if (agent.address) hosts.insert(HostName(agent));
    const openssl::Key key = GenerateKey();
    RETURN_IF_ERROR(
        WriteKeyPair(key.get(), authority.CertifyAgent(agent.id, key.get(), hosts), files));
    issued.agents.push_back(agent.id);
  }
  const CertificateFiles client = ClientCertificateFiles(folder);
  // Standing sites would be of no use without an analyst, who can also make a client's calls.
  const std::string analyst = CommonNameFor({client.certificate.stem(), Role::kAnalyst});
  const std::string name = spec.task == Task::kServe ? analyst : kClientName;
  issued.client =
      !IsStillGood(folder, client, name, {}) && !IsStillGood(folder, client, analyst, {});
  if (!issued.client) return issued;
  const openssl::Key key = GenerateKey();
  RETURN_IF_ERROR(WriteKeyPair(key.get(), authority.CertifyCaller(name, key.get()), client));
  return issued;
}

}  // namespace asysonata
