#include "agent/keys/certificates.h"

#include <array>

#include "agent/base/files.h"
#include "agent/base/openssl.h"
#include "agent/base/status_macros.h"
#include "agent/base/text.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

CertificateFiles FilesNamed(const std::filesystem::path& folder, const std::string& stem) {
  return {folder / (stem + ".crt"), folder / (stem + ".key")};
}

std::string TimeText(const ASN1_TIME* time) {
  return openssl::Printed([&](BIO* out) { ASN1_TIME_print_ex(out, time, ASN1_DTFLGS_ISO8601); });
}

absl::Status ExplainVerifyError(int error, const X509* culprit, bool is_leaf) {
  const char* subject = is_leaf ? "" : "comes from a CA whose own certificate ";
  if (error == X509_V_ERR_CERT_HAS_EXPIRED) {
    return Refusal(subject, "expired on ", TimeText(X509_get0_notAfter(culprit)),
                   "; `asysonata certs` renews it");
  }
  if (error == X509_V_ERR_CERT_NOT_YET_VALID) {
    return Refusal(subject, "is not valid until ", TimeText(X509_get0_notBefore(culprit)),
                   "; check the clocks");
  }
  return Refusal("was not signed by this job's CA (", X509_verify_cert_error_string(error), ")");
}

absl::StatusOr<std::string> ReadCertificateFile(const std::filesystem::path& path) {
  absl::StatusOr<std::string> text = ReadWholeFile(path);
  if (text.ok()) return text;
  return Refusal(text.status().message(),
                 "; `asysonata certs` makes the certificates, for all sites at once");
}

}  // namespace

CertificateFiles AuthorityFiles(const std::filesystem::path& folder) {
  return FilesNamed(folder, "ca");
}

CertificateFiles AgentCertificateFiles(const std::filesystem::path& folder, std::string_view id) {
  const bool reserved = FoldName(id) == "ca" || FoldName(id) == "client";
  return FilesNamed(folder, Concat(id, reserved ? "@agent" : ""));
}

CertificateFiles ClientCertificateFiles(const std::filesystem::path& folder) {
  return FilesNamed(folder, "client");
}

absl::Status CheckCertificate(std::string_view certificate, std::string_view authority,
                              std::string_view name) {
  const openssl::Certificate leaf = openssl::ParseCertificate(certificate);
  const openssl::Certificate root = openssl::ParseCertificate(authority);
  if (!leaf) return Refusal("is not a PEM certificate");
  if (!root) return Refusal("cannot be checked, since ca.crt is not a PEM certificate");
  const openssl::Owned<X509_STORE, X509_STORE_free> store(X509_STORE_new());
  const openssl::Owned<X509_STORE_CTX, X509_STORE_CTX_free> context(X509_STORE_CTX_new());
  if (X509_STORE_add_cert(store.get(), root.get()) != 1 ||
      X509_STORE_CTX_init(context.get(), store.get(), leaf.get(), nullptr) != 1) {
    return absl::InternalError("cannot be checked, since OpenSSL failed");
  }
  if (X509_verify_cert(context.get()) != 1) {
    return ExplainVerifyError(X509_STORE_CTX_get_error(context.get()),
                              X509_STORE_CTX_get_current_cert(context.get()),
                              X509_STORE_CTX_get_error_depth(context.get()) == 0);
  }
  std::array<char, 256> text{};
  const int length = X509_NAME_get_text_by_NID(X509_get_subject_name(leaf.get()), NID_commonName,
                                               text.data(), text.size());
  const std::string_view common_name(text.data(), std::max(length, 0));
  if (name.empty() || name == common_name) return absl::OkStatus();
  return Refusal("has the name ", Quoted(common_name), ", not ", Quoted(name));
}

absl::StatusOr<TlsIdentity> LoadTlsIdentity(const std::filesystem::path& folder,
                                            const CertificateFiles& files, std::string_view name) {
  TlsIdentity identity;
  ASSIGN_OR_RETURN(identity.authority, ReadCertificateFile(AuthorityFiles(folder).certificate));
  ASSIGN_OR_RETURN(identity.certificate, ReadCertificateFile(files.certificate));
  ASSIGN_OR_RETURN(identity.key, ReadCertificateFile(files.key));
  const absl::Status checked = CheckCertificate(identity.certificate, identity.authority, name);
  if (!checked.ok()) {
    return Located(files.certificate, 0, Refusal("the certificate ", checked.message()));
  }
  const openssl::Key key = openssl::ParseKey(identity.key);
  if (!key || X509_check_private_key(openssl::ParseCertificate(identity.certificate).get(),
                                     key.get()) != 1) {
    return Located(files.key, 0, Refusal("this is not the key of ", files.certificate.string()));
  }
  return identity;
}

}  // namespace asysonata
