// The making and renewal of certificates.

#include <arpa/inet.h>

#include <ctime>
#include <set>
#include <system_error>

#include "absl/strings/str_join.h"
#include "agent/base/files.h"
#include "agent/base/openssl.h"
#include "agent/base/status_macros.h"
#include "agent/keys/certificates.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

constexpr long kDay = 24 * 60 * 60;
constexpr long kAuthorityLife = 3650 * kDay;
constexpr long kCertificateLife = 825 * kDay;
constexpr long kRenewalTime = 90 * kDay;
// No id has a space, so a client can never pass for an agent.
constexpr char kClientName[] = "asysonata client";

struct KeyPair {
  openssl::Certificate certificate;
  openssl::Key key;
};

using Extensions = std::vector<std::pair<int, std::string>>;

bool AddExtensions(const Extensions& extensions, X509* issuer, X509* subject) {
  X509V3_CTX context;
  X509V3_set_ctx(&context, issuer, subject, nullptr, nullptr, 0);
  for (const auto& [kind, value] : extensions) {
    const openssl::Owned<X509_EXTENSION, X509_EXTENSION_free> extension(
        X509V3_EXT_conf_nid(nullptr, &context, kind, value.c_str()));
    if (!extension || X509_add_ext(subject, extension.get(), -1) != 1) return false;
  }
  return true;
}

// With no issuer, it signs itself.
absl::StatusOr<KeyPair> Issue(const std::string& name, long life, Extensions extensions,
                              const KeyPair* issuer) {
  KeyPair pair{openssl::Certificate(X509_new()), openssl::Key(EVP_EC_gen("P-256"))};
  if (issuer == nullptr) issuer = &pair;
  X509* made = pair.certificate.get();
  const openssl::Owned<BIGNUM, BN_free> serial(BN_new());
  extensions.insert(extensions.end(), {{NID_subject_key_identifier, "hash"},
                                       {NID_authority_key_identifier, "keyid"}});
  const bool ok =
      pair.key && X509_set_version(made, X509_VERSION_3) == 1 &&
      BN_rand(serial.get(), 127, BN_RAND_TOP_ONE, BN_RAND_BOTTOM_ANY) == 1 &&
      BN_to_ASN1_INTEGER(serial.get(), X509_get_serialNumber(made)) != nullptr &&
      // A day early, for sites whose clocks are behind.
      X509_gmtime_adj(X509_getm_notBefore(made), -kDay) != nullptr &&
      X509_gmtime_adj(X509_getm_notAfter(made), life) != nullptr &&
      X509_NAME_add_entry_by_NID(X509_get_subject_name(made), NID_commonName, MBSTRING_UTF8,
                                 reinterpret_cast<const unsigned char*>(name.c_str()), -1, -1,
                                 0) == 1 &&
      X509_set_issuer_name(made, X509_get_subject_name(issuer->certificate.get())) == 1 &&
      X509_set_pubkey(made, pair.key.get()) == 1 &&
      AddExtensions(extensions, issuer->certificate.get(), made) &&
      X509_sign(made, issuer->key.get(), EVP_sha256()) > 0;
  if (!ok) return absl::InternalError("OpenSSL could not make a certificate for " + name);
  return pair;
}

absl::Status WriteKeyPair(const KeyPair& pair, const CertificateFiles& files) {
  const std::string key = openssl::Printed([&](BIO* out) {
    PEM_write_bio_PrivateKey(out, pair.key.get(), nullptr, nullptr, 0, nullptr, nullptr);
  });
  RETURN_IF_ERROR(WriteFileDurably(files.key, key, FileAccess::kOwnerOnly));
  return WriteFileDurably(files.certificate, openssl::Printed([&](BIO* out) {
                            PEM_write_bio_X509(out, pair.certificate.get());
                          }));
}

absl::StatusOr<KeyPair> FindOrMakeAuthority(const CertificateFiles& files) {
  const absl::StatusOr<std::string> certificate = ReadWholeFile(files.certificate);
  const absl::StatusOr<std::string> key = ReadWholeFile(files.key);
  if (absl::IsNotFound(certificate.status()) && absl::IsNotFound(key.status())) {
    ASSIGN_OR_RETURN(KeyPair made, Issue("asysonata job CA", kAuthorityLife,
                                         {{NID_basic_constraints, "critical,CA:TRUE,pathlen:0"},
                                          {NID_key_usage, "critical,keyCertSign"}},
                                         nullptr));
    RETURN_IF_ERROR(WriteKeyPair(made, files));
    return made;
  }
  KeyPair found{openssl::ParseCertificate(certificate.value_or("")),
                openssl::ParseKey(key.value_or(""))};
  if (!CheckCertificate(certificate.value_or(""), certificate.value_or(""), "").ok() ||
      !found.key || X509_check_private_key(found.certificate.get(), found.key.get()) != 1) {
    return Located(files.certificate, 0,
                   Refusal("this CA is out of date, damaged or without its key, so it cannot sign; "
                           "choose a new folder, and give every site its new files"));
  }
  return found;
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

// Agents go by the common name. These are for other clients, which check the host that they dial.
std::string AlternativeNames(const AgentSpec& agent) {
  std::set<std::string> names = {"DNS:" + agent.id, "DNS:localhost", "IP:127.0.0.1", "IP:::1"};
  if (agent.address) names.insert(HostName(agent));
  return absl::StrJoin(names, ",");
}

bool CoversHost(X509* certificate, const std::string& name) {
  const std::string host = name.substr(name.find(':') + 1);
  if (name.starts_with("IP:")) return X509_check_ip_asc(certificate, host.c_str(), 0) == 1;
  return name.empty() || X509_check_host(certificate, host.c_str(), host.size(), 0, nullptr) == 1;
}

// One certificate to be.
struct Subject {
  std::string name;
  CertificateFiles files;
  AgentSpec agent;
  Extensions extensions;
};

bool IsStillGood(const std::filesystem::path& folder, const Subject& subject) {
  const absl::StatusOr<TlsIdentity> old = LoadTlsIdentity(folder, subject.files, subject.name);
  return old.ok() && IsWorthKeeping(old->certificate, subject.agent);
}

absl::Status IssueAndWrite(Subject subject, const KeyPair& authority) {
  subject.extensions.insert(
      subject.extensions.end(),
      {{NID_basic_constraints, "critical,CA:FALSE"}, {NID_key_usage, "critical,digitalSignature"}});
  ASSIGN_OR_RETURN(const KeyPair made,
                   Issue(subject.name, kCertificateLife, subject.extensions, &authority));
  return WriteKeyPair(made, subject.files);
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
  ASSIGN_OR_RETURN(const KeyPair authority, FindOrMakeAuthority(AuthorityFiles(folder)));
  for (const AgentSpec& agent : spec.agents) {
    const Subject subject{agent.id,
                          AgentCertificateFiles(folder, agent.id),
                          agent,
                          {{NID_ext_key_usage, "serverAuth,clientAuth"},
                           {NID_subject_alt_name, AlternativeNames(agent)}}};
    if (IsStillGood(folder, subject)) continue;
    RETURN_IF_ERROR(IssueAndWrite(subject, authority));
    issued.agents.push_back(agent.id);
  }
  const Subject client{
      kClientName, ClientCertificateFiles(folder), {}, {{NID_ext_key_usage, "clientAuth"}}};
  issued.client = !IsStillGood(folder, client);
  if (issued.client) RETURN_IF_ERROR(IssueAndWrite(client, authority));
  return issued;
}

}  // namespace asysonata
