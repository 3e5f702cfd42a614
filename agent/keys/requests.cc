#include "agent/keys/requests.h"

#include <openssl/core_names.h>

#include <array>
#include <utility>

#include "agent/base/files.h"
#include "agent/base/status_macros.h"
#include "agent/keys/authority.h"
#include "agent/keys/certificates.h"
#include "agent/spec/refusal.h"
#include "agent/spec/text_decoder.h"

namespace asysonata {
namespace {

constexpr size_t kMaxRequestBytes = 64 << 10;
constexpr int kFewestRsaBits = 2048;

using Request = openssl::Owned<X509_REQ, X509_REQ_free>;

// A request travels by mail, and may come back from Windows as UTF-16.
Request ParseRequest(std::string_view bytes) {
  const std::string text = DecodeWholeText(bytes).value_or("");
  char no_passphrase[] = "";
  Request request(
      PEM_read_bio_X509_REQ(openssl::BufferOver(text).get(), nullptr, nullptr, no_passphrase));
  if (!request) request.reset(d2i_X509_REQ_bio(openssl::BufferOver(bytes).get(), nullptr));
  ERR_clear_error();
  return request;
}

// Empty unless it is one of NIST's, and given by its name, as TLS requires.
std::string CurveOf(const EVP_PKEY* key) {
  std::array<char, 80> name{};
  int is_spelt_out = 0;
  EVP_PKEY_get_int_param(key, OSSL_PKEY_PARAM_EC_DECODED_FROM_EXPLICIT_PARAMS, &is_spelt_out);
  if (is_spelt_out != 0 || EVP_PKEY_get_group_name(key, name.data(), name.size(), nullptr) != 1) {
    return "";
  }
  const char* nist = EC_curve_nid2nist(OBJ_sn2nid(name.data()));
  return nist == nullptr ? "" : nist;
}

absl::StatusOr<std::string> KindOfStrongKey(EVP_PKEY* key) {
  const int bits = EVP_PKEY_get_bits(key);
  const std::string curve = EVP_PKEY_is_a(key, "EC") == 1 ? CurveOf(key) : "";
  std::string kind;
  if (curve == "P-256" || curve == "P-384" || curve == "P-521") kind = "ECDSA, " + curve;
  if (EVP_PKEY_is_a(key, "RSA") == 1 && bits >= kFewestRsaBits)
    kind = Concat("RSA, ", bits, " bits");
  if (EVP_PKEY_is_a(key, "ED25519") == 1) kind = "Ed25519";
  const openssl::Owned<EVP_PKEY_CTX, EVP_PKEY_CTX_free> context(EVP_PKEY_CTX_new(key, nullptr));
  if (!kind.empty() && EVP_PKEY_public_check(context.get()) == 1) return kind;
  const char* type = EVP_PKEY_get0_type_name(key);
  return Refusal("the key (", type == nullptr ? "unknown" : type, ", ", bits,
                 " bits) is weak or of no use in TLS; it must be ECDSA on P-256, P-384 or P-521, "
                 "Ed25519, or RSA of at least ",
                 kFewestRsaBits, " bits");
}

absl::StatusOr<RequestSummary> Summarise(X509_REQ* request) {
  if (request == nullptr) {
    return Refusal("this is no certificate request; `asysonata keys request` makes one");
  }
  EVP_PKEY* key = X509_REQ_get0_pubkey(request);
  if (key == nullptr || X509_REQ_verify(request, key) != 1) {
    return Refusal("the request's signature is wrong: it was damaged or altered on the way");
  }
  const absl::StatusOr<std::string> name = CommonNameOf(X509_REQ_get_subject_name(request));
  if (!name.ok()) return Refusal("the request ", name.status().message());
  if (name->empty()) return Refusal("the request has no common name (CN), which must be the id");
  RequestSummary summary{.holder = HolderNamed(*name),
                         .key_fingerprint = FingerprintOfPublicKey(key)};
  RETURN_IF_ERROR(CheckHolder(summary.holder));
  ASSIGN_OR_RETURN(summary.key_kind, KindOfStrongKey(key));
  return summary;
}

absl::StatusOr<std::string> RequestPem(const Holder& holder, EVP_PKEY* key) {
  const Request request(X509_REQ_new());
  const std::string name = CommonNameFor(holder);
  if (!request ||
      X509_NAME_add_entry_by_NID(X509_REQ_get_subject_name(request.get()), NID_commonName,
                                 MBSTRING_UTF8, openssl::BytesIn(name), -1, -1, 0) != 1 ||
      X509_REQ_set_pubkey(request.get(), key) != 1 ||
      X509_REQ_sign(request.get(), key, nullptr) <= 0) {
    return absl::InternalError("OpenSSL could not make a request with this key");
  }
  return openssl::Printed([&](BIO* out) { PEM_write_bio_X509_REQ(out, request.get()); });
}

std::filesystem::path RequestFileOf(const CertificateFiles& files) {
  return std::filesystem::path(files.key).replace_extension(".csr");
}

// An agent and an analyst of one name would have the same files, and so the same key.
absl::Status CheckFilesAreOf(const Holder& holder, const CertificateFiles& files) {
  const auto check = [&](const std::filesystem::path& file, const X509_NAME* subject) {
    const Holder other = HolderNamed(CommonNameOf(subject).value_or(""));
    if (other == holder) return absl::OkStatus();
    return Located(file, 0,
                   Refusal("this is for ", DescribeHolder(other), ", so ", DescribeHolder(holder),
                           " needs another name or another folder"));
  };
  const CertificateList chain = ParseCertificates(ReadWholeFile(files.certificate).value_or(""));
  if (!chain.empty()) return check(files.certificate, X509_get_subject_name(chain[0].get()));
  const Request request = ParseRequest(ReadWholeFile(RequestFileOf(files)).value_or(""));
  if (!request) return absl::OkStatus();
  return check(RequestFileOf(files), X509_REQ_get_subject_name(request.get()));
}

// A certificate for another key would shut out whoever uses this folder.
absl::Status CheckFitsKeyFile(const EVP_PKEY* key, const std::filesystem::path& file) {
  const openssl::Key present = openssl::ParseKey(ReadWholeFile(file).value_or(""));
  if (!present || EVP_PKEY_eq(present.get(), key) == 1) return absl::OkStatus();
  return Located(file, 0,
                 Refusal("the request is for another key than this; choose another --out"));
}

absl::Status HandOverAuthority(const Authority& authority, const std::string& certificate,
                               const std::filesystem::path& file) {
  const absl::StatusOr<std::string> present = ReadWholeFile(file);
  if (absl::IsNotFound(present.status())) return CreateFileDurably(file, authority.trusted());
  RETURN_IF_ERROR(present.status());
  if (CheckCertificate(certificate, *present, "").ok()) return absl::OkStatus();
  return Located(file, 0,
                 Refusal("another CA is here, and is never overwritten; choose another --out"));
}

std::string EndOfValidity(const X509* certificate, const X509* issuer) {
  const ASN1_TIME* own = X509_get0_notAfter(certificate);
  const ASN1_TIME* issuers = X509_get0_notAfter(issuer);
  return TimeText(ASN1_TIME_compare(own, issuers) < 0 ? own : issuers);
}

}  // namespace

absl::StatusOr<std::string> CreateAuthority(const std::filesystem::path& folder) {
  ASSIGN_OR_RETURN(const Authority authority, Authority::Create(folder));
  return FingerprintOf(authority.certificate());
}

absl::StatusOr<RequestSummary> ReadRequest(std::string_view bytes) {
  return Summarise(ParseRequest(bytes).get());
}

absl::StatusOr<WrittenRequest> WriteRequest(const Holder& holder,
                                            const std::filesystem::path& folder) {
  RETURN_IF_ERROR(CheckHolder(holder));
  const CertificateFiles files = HolderFiles(folder, holder);
  RETURN_IF_ERROR(CheckFilesAreOf(holder, files));
  const absl::StatusOr<std::string> old_key = ReadWholeFile(files.key);
  const bool is_new = absl::IsNotFound(old_key.status());
  if (!is_new) RETURN_IF_ERROR(old_key.status());
  const openssl::Key key = is_new ? GenerateKey() : openssl::ParseKey(*old_key);
  if (!key) {
    return Located(files.key, 0,
                   Refusal("this is no PEM key, or it has a passphrase; a key is never "
                           "overwritten, so move it away to get a new one"));
  }
  ASSIGN_OR_RETURN(const std::string pem, RequestPem(holder, key.get()));
  absl::StatusOr<RequestSummary> summary = ReadRequest(pem);
  RETURN_IF_ERROR(Located(files.key, 0, summary.status()));
  RETURN_IF_ERROR(MakeFolders(folder));
  if (is_new) {
    RETURN_IF_ERROR(CreateFileDurably(files.key, PrivateKeyPem(key.get()), FileAccess::kOwnerOnly));
  }
  RETURN_IF_ERROR(WriteFileDurably(RequestFileOf(files), pem));
  return WrittenRequest{*std::move(summary), RequestFileOf(files), files.key, is_new};
}

absl::StatusOr<SignedRequest> SignRequest(const std::filesystem::path& request,
                                          const std::filesystem::path& authority_folder,
                                          const std::filesystem::path& out) {
  ASSIGN_OR_RETURN(const std::string bytes, ReadBoundedFile(request, kMaxRequestBytes));
  const Request parsed = ParseRequest(bytes);
  const absl::StatusOr<RequestSummary> summary = Summarise(parsed.get());
  RETURN_IF_ERROR(Located(request, 0, summary.status()));
  ASSIGN_OR_RETURN(const Authority authority, Authority::Load(authority_folder));

  const Holder& holder = summary->holder;
  EVP_PKEY* key = X509_REQ_get0_pubkey(parsed.get());
  ASSIGN_OR_RETURN(const std::string pem,
                   holder.role == Role::kAgent
                       ? authority.CertifyAgent(holder.name, key)
                       : authority.CertifyCaller(CommonNameFor(holder), key));
  // An organisation's CA may be constrained to names that are not ours.
  if (const absl::Status sound = CheckCertificate(pem, authority.trusted(), ""); !sound.ok()) {
    return Located(AuthorityFiles(authority_folder).certificate, 0,
                   Refusal("agents would say that the new certificate ", sound.message()));
  }

  const CertificateFiles files = HolderFiles(out, holder);
  RETURN_IF_ERROR(CheckFilesAreOf(holder, files));
  RETURN_IF_ERROR(CheckFitsKeyFile(key, files.key));
  RETURN_IF_ERROR(MakeFolders(out));
  RETURN_IF_ERROR(HandOverAuthority(authority, pem, AuthorityFiles(out).certificate));
  RETURN_IF_ERROR(WriteFileDurably(files.certificate, pem));
  const openssl::Certificate made = openssl::ParseCertificate(pem);
  return SignedRequest{*summary, files.certificate, FingerprintOf(made.get()),
                       FingerprintOf(authority.certificate()),
                       EndOfValidity(made.get(), authority.certificate())};
}

}  // namespace asysonata
