#include "agent/keys/authority.h"

#include <algorithm>
#include <system_error>
#include <utility>
#include <vector>

#include "absl/strings/str_join.h"
#include "agent/base/files.h"
#include "agent/base/status_macros.h"
#include "agent/keys/certificates.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

constexpr long kAuthorityLife = 3650 * kSecondsInDay;
constexpr long kCertificateLife = 825 * kSecondsInDay;

using Extensions = std::vector<std::pair<int, std::string>>;

// A certificate to be.
struct Draft {
  std::string common_name;
  EVP_PKEY* key;
  long life;
  Extensions extensions;
};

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
absl::StatusOr<openssl::Certificate> Issue(Draft draft, X509* issuer, EVP_PKEY* issuer_key) {
  openssl::Certificate certificate(X509_new());
  X509* made = certificate.get();
  draft.extensions.emplace_back(NID_subject_key_identifier, "hash");
  if (issuer == nullptr || X509_get0_subject_key_id(issuer) != nullptr) {
    draft.extensions.emplace_back(NID_authority_key_identifier, "keyid");
  }
  if (issuer == nullptr) issuer = made;
  const openssl::Owned<BIGNUM, BN_free> serial(BN_new());
  // With no digest named, OpenSSL takes SHA-256, or none for a key that hashes for itself.
  const bool ok =
      draft.key != nullptr && X509_set_version(made, X509_VERSION_3) == 1 &&
      BN_rand(serial.get(), 127, BN_RAND_TOP_ONE, BN_RAND_BOTTOM_ANY) == 1 &&
      BN_to_ASN1_INTEGER(serial.get(), X509_get_serialNumber(made)) != nullptr &&
      // A day early, for sites whose clocks are behind.
      X509_gmtime_adj(X509_getm_notBefore(made), -kSecondsInDay) != nullptr &&
      X509_gmtime_adj(X509_getm_notAfter(made), draft.life) != nullptr &&
      X509_NAME_add_entry_by_NID(X509_get_subject_name(made), NID_commonName, MBSTRING_UTF8,
                                 openssl::BytesIn(draft.common_name), -1, -1, 0) == 1 &&
      X509_set_issuer_name(made, X509_get_subject_name(issuer)) == 1 &&
      X509_set_pubkey(made, draft.key) == 1 && AddExtensions(draft.extensions, issuer, made) &&
      X509_sign(made, issuer_key, nullptr) > 0;
  if (ok) return certificate;
  return absl::InternalError("OpenSSL could not make a certificate for " + draft.common_name);
}

bool IsRoot(X509* certificate) { return X509_self_signed(certificate, 0) == 1; }

// The certificate of `key`, and then each one's issuer. Empty if none is of that key.
CertificateList ChainOfKey(const EVP_PKEY* key, CertificateList pool) {
  CertificateList chain;
  const auto comes_next = [&](const openssl::Certificate& other) {
    return chain.empty() ? X509_check_private_key(other.get(), key) == 1
                         : X509_check_issued(other.get(), chain.back().get()) == X509_V_OK;
  };
  for (auto next = std::ranges::find_if(pool, comes_next); next != pool.end();
       next = std::ranges::find_if(pool, comes_next)) {
    chain.push_back(std::move(*next));
    pool.erase(next);
  }
  ERR_clear_error();
  return chain;
}

}  // namespace

openssl::Key GenerateKey() { return openssl::Key(EVP_EC_gen("P-256")); }

Authority::Authority(std::string trusted, CertificateList chain, openssl::Key key)
    : trusted_(std::move(trusted)), chain_(std::move(chain)), key_(std::move(key)) {}

absl::StatusOr<Authority> Authority::Create(const std::filesystem::path& folder) {
  const CertificateFiles files = AuthorityFiles(folder);
  for (const std::filesystem::path& file : {files.certificate, files.key}) {
    if (std::error_code absent; !std::filesystem::exists(file, absent)) continue;
    return Located(file, 0,
                   Refusal("a CA is here already, and is never overwritten; choose a new folder"));
  }
  openssl::Key key = GenerateKey();
  const Draft draft{"asysonata job CA",
                    key.get(),
                    kAuthorityLife,
                    {{NID_basic_constraints, "critical,CA:TRUE,pathlen:0"},
                     {NID_key_usage, "critical,keyCertSign"}}};
  CertificateList chain;
  ASSIGN_OR_RETURN(chain.emplace_back(), Issue(draft, nullptr, key.get()));
  std::string pem = CertificatePem(chain[0].get());
  RETURN_IF_ERROR(MakeFolders(folder));
  RETURN_IF_ERROR(CreateFileDurably(files.key, PrivateKeyPem(key.get()), FileAccess::kOwnerOnly));
  RETURN_IF_ERROR(CreateFileDurably(files.certificate, pem));
  return Authority(std::move(pem), std::move(chain), std::move(key));
}

absl::StatusOr<Authority> Authority::Load(const std::filesystem::path& folder) {
  const CertificateFiles files = AuthorityFiles(folder);
  ASSIGN_OR_RETURN(std::string trusted, ReadWholeFile(files.certificate));
  ASSIGN_OR_RETURN(const std::string key_text, ReadWholeFile(files.key));
  openssl::Key key = openssl::ParseKey(key_text);
  if (!key) return Located(files.key, 0, Refusal("this is no PEM key, or it has a passphrase"));
  CertificateList chain = ChainOfKey(key.get(), ParseCertificates(trusted));
  if (chain.empty()) {
    return Located(files.certificate, 0,
                   Refusal("no certificate here is that of ", files.key.string()));
  }
  absl::Status sound = VerifyChain(chain, ParseCertificates(CertificatePem(chain.back().get())));
  if (X509_check_ca(chain[0].get()) == 0) sound = Refusal("is not that of a CA");
  if (!sound.ok()) {
    return Located(files.certificate, 0, Refusal("the certificate ", sound.message()));
  }
  return Authority(std::move(trusted), std::move(chain), std::move(key));
}

absl::StatusOr<std::string> Authority::CertifyAgent(const std::string& id, EVP_PKEY* key,
                                                    std::set<std::string> hosts) const {
  // Agents go by the common name. These are for other clients, which check the host that they dial.
  hosts.insert({"DNS:" + id, "DNS:localhost", "IP:127.0.0.1", "IP:::1"});
  return Certify(id, key, "serverAuth,clientAuth", absl::StrJoin(hosts, ","));
}

absl::StatusOr<std::string> Authority::CertifyCaller(const std::string& common_name,
                                                     EVP_PKEY* key) const {
  return Certify(common_name, key, "clientAuth", "");
}

absl::StatusOr<std::string> Authority::Certify(const std::string& common_name, EVP_PKEY* key,
                                               const char* uses, const std::string& hosts) const {
  Draft draft{common_name,
              key,
              kCertificateLife,
              {{NID_ext_key_usage, uses},
               {NID_basic_constraints, "critical,CA:FALSE"},
               {NID_key_usage, "critical,digitalSignature"}}};
  if (!hosts.empty()) draft.extensions.emplace_back(NID_subject_alt_name, hosts);
  ASSIGN_OR_RETURN(const openssl::Certificate made,
                   Issue(std::move(draft), chain_[0].get(), key_.get()));
  std::string pem = CertificatePem(made.get());
  for (const openssl::Certificate& link : chain_) {
    if (!IsRoot(link.get())) pem += CertificatePem(link.get());
  }
  return pem;
}

}  // namespace asysonata
