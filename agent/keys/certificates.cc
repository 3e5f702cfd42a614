#include "agent/keys/certificates.h"

#include "agent/base/files.h"
#include "agent/base/status_macros.h"
#include "agent/base/text.h"
#include "agent/keys/x509.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

CertificateFiles FilesNamed(const std::filesystem::path& folder, const std::string& stem) {
  return {folder / (stem + ".crt"), folder / (stem + ".key")};
}

absl::StatusOr<std::string> ReadCertificateFile(const std::filesystem::path& path) {
  absl::StatusOr<std::string> text = ReadWholeFile(path);
  if (text.ok()) return text;
  return Refusal(text.status().message(),
                 "; `asysonata keys` makes one site's certificate, and `asysonata certs` those "
                 "of all sites at once");
}

absl::StatusOr<std::string> CertifiedCommonName(std::string_view certificate,
                                                std::string_view authority) {
  return VerifiedCommonName(ParseCertificates(certificate), ParseCertificates(authority));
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

CertificateFiles HolderFiles(const std::filesystem::path& folder, const Holder& holder) {
  return holder.role == Role::kAgent ? AgentCertificateFiles(folder, holder.name)
                                     : FilesNamed(folder, holder.name);
}

absl::Status CheckCertificate(std::string_view certificate, std::string_view authority,
                              std::string_view name) {
  ASSIGN_OR_RETURN(const std::string common_name, CertifiedCommonName(certificate, authority));
  return CheckCommonName(common_name, name);
}

absl::StatusOr<std::string> CertifiedAnalyst(std::string_view certificate,
                                             std::string_view authority) {
  ASSIGN_OR_RETURN(const std::string common_name, CertifiedCommonName(certificate, authority));
  const Holder holder = HolderNamed(common_name);
  if (holder.role == Role::kAnalyst && CheckHolder(holder).ok()) return holder.name;
  return Refusal("has the name ", Quoted(common_name), ", which is not that of an analyst");
}

std::string CertificateFingerprint(std::string_view certificate) {
  const CertificateList chain = ParseCertificates(certificate);
  return chain.empty() ? "" : FingerprintOf(chain[0].get());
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
  // It would vouch for itself, and for no peer.
  if (identity.authority == identity.certificate) {
    return Located(AuthorityFiles(folder).certificate, 0,
                   Refusal("this is a copy of ", files.certificate.filename().string(),
                           ", and not the CA's certificate"));
  }
  const openssl::Key key = openssl::ParseKey(identity.key);
  if (!key) {
    return Located(files.key, 0, Refusal("this is not a PEM private key without a passphrase"));
  }
  if (X509_check_private_key(openssl::ParseCertificate(identity.certificate).get(), key.get()) !=
      1) {
    return Located(files.key, 0, Refusal("this is not the key of ", files.certificate.string()));
  }
  return identity;
}

}  // namespace asysonata
