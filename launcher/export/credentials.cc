#include "launcher/export/credentials.h"

#include <yaml-cpp/yaml.h>

#include <algorithm>
#include <map>
#include <optional>
#include <system_error>
#include <utility>

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "agent/base/files.h"
#include "agent/base/status_macros.h"
#include "agent/keys/certificates.h"
#include "launcher/console.h"
#include "launcher/system/files.h"

namespace asysonata {
namespace {

namespace fs = std::filesystem;

// PEM texts, by the SecretKey of their files' names.
using PemFiles = std::map<std::string, std::string>;

FileSet IdentityFiles(const CertificateFiles& own) {
  return {{AuthorityFiles("").certificate},
          {own.certificate},
          {.path = own.key, .kind = File::Kind::kSecret}};
}

absl::StatusOr<FileSet> ReadIdentity(const fs::path& folder, const CertificateFiles& own) {
  FileSet files = IdentityFiles(own);
  for (File& file : files) {
    absl::StatusOr<std::string> content = ReadWholeFile(folder / file.path);
    if (!content.ok()) {
      return absl::NotFoundError(
          absl::StrCat(content.status().message(), "; `asysonata certs` makes the certificates"));
    }
    file.content = *std::move(content);
  }
  return files;
}

absl::StatusOr<Credentials> ReadCredentials(const Spec& spec, const fs::path& folder) {
  Credentials credentials;
  for (const AgentSpec& agent : spec.agents) {
    ASSIGN_OR_RETURN(credentials.agents.emplace_back(), ReadAgentCredentials(folder, agent.id));
  }
  credentials.client = ReadIdentity(folder, ClientCertificateFiles("")).value_or(FileSet());
  return credentials;
}

void AddSecrets(const std::string& manifests, PemFiles& found) try {
  for (const YAML::Node& secret : YAML::LoadAll(manifests)) {
    for (const auto& entry : secret["data"]) {
      absl::Base64Unescape(entry.second.Scalar(), &found[SecretKey(entry.first.Scalar())]);
    }
  }
} catch (const YAML::Exception&) {
  found.clear();  // Someone has edited them, and they are replaced like any other file.
}

PemFiles ExportedPemFiles(const fs::path& folder) {
  PemFiles found;
  for (const fs::path& path : ListedFiles(folder)) {
    const bool is_pem = path.extension() == ".crt" || path.extension() == ".key";
    if (!is_pem && path != kSecretsFileName) continue;
    const absl::StatusOr<std::string> content = ReadWholeFile(folder / path);
    if (!content.ok()) continue;
    if (is_pem) {
      found[SecretKey(path.filename())] = *content;
    } else {
      AddSecrets(*content, found);
    }
  }
  return found;
}

std::optional<FileSet> KeptIdentity(const PemFiles& kept, const CertificateFiles& own,
                                    const std::string& name) {
  FileSet files = IdentityFiles(own);
  for (File& file : files) {
    const auto found = kept.find(SecretKey(file.path));
    if (found == kept.end()) return std::nullopt;
    file.content = found->second;
  }
  if (!CheckCertificate(files[1].content, files[0].content, name).ok()) return std::nullopt;
  return files;
}

std::optional<Credentials> KeptCredentials(const Spec& spec, const PemFiles& kept) {
  Credentials credentials;
  for (const AgentSpec& agent : spec.agents) {
    std::optional<FileSet> files =
        KeptIdentity(kept, AgentCertificateFiles("", agent.id), agent.id);
    if (!files || !IsWorthKeeping((*files)[1].content, agent)) return std::nullopt;
    credentials.agents.push_back(*std::move(files));
  }
  const std::string client_name =
      spec.task == Task::kServe ? CommonNameFor({"client", Role::kAnalyst}) : "";
  credentials.client =
      KeptIdentity(kept, ClientCertificateFiles(""), client_name).value_or(FileSet());
  const bool has_client = !credentials.client.empty();
  // A site that has left the job must not keep a certificate that the others accept.
  const bool same_members = kept.size() == 1 + 2 * (spec.agents.size() + (has_client ? 1 : 0));
  if (!same_members || (IsService(spec.task) && !has_client)) return std::nullopt;
  return credentials;
}

absl::StatusOr<FileSet> ReadAsSecrets(const fs::path& folder) {
  FileSet files;
  std::error_code error;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder, error)) {
    if (entry.path().extension() != ".crt" && entry.path().extension() != ".key") continue;
    ASSIGN_OR_RETURN(std::string content, ReadWholeFile(entry.path()));
    files.push_back({entry.path().filename(), std::move(content), File::Kind::kSecret});
  }
  if (error) return FileError("read", folder, error.value());
  return files;
}

}  // namespace

std::string SecretKey(const fs::path& name) {
  // A key cannot hold "@", and no id holds a dot.
  return absl::StrReplaceAll(name.native(), {{"@", "."}});
}

bool IsKeptElsewhere(const Spec& spec, int agent) {
  const fs::path& folder = spec.security.certs;
  const auto has_key = [&](const std::string& id) {
    return PathExists(AgentCertificateFiles(folder, id).key);
  };
  return !folder.empty() && !has_key(spec.graph.id(agent)) &&
         !PathExists(AuthorityFiles(folder).key) && std::ranges::any_of(spec.graph.ids(), has_key);
}

absl::StatusOr<FileSet> ReadAgentCredentials(const fs::path& folder, const std::string& id) {
  return ReadIdentity(folder, AgentCertificateFiles("", id));
}

absl::StatusOr<Credentials> CredentialsFor(const Spec& spec, const fs::path& last_export) {
  if (!spec.security.certs.empty()) return ReadCredentials(spec, spec.security.certs);
  if (spec.security.insecure)
    return Credentials{.agents = std::vector<FileSet>(spec.agents.size())};
  const PemFiles kept = last_export.empty() ? PemFiles() : ExportedPemFiles(last_export);
  if (std::optional<Credentials> credentials = KeptCredentials(spec, kept))
    return *std::move(credentials);
  if (!kept.empty()) {
    Warn("the certificates in " + last_export.string() +
         " are about to expire or are for other agents or hosts, so all get new ones; restart any "
         "that run");
  }
  // The CA's key goes with this folder, so nobody can ever add a member to the job.
  ASSIGN_OR_RETURN(const TemporaryFolder folder, TemporaryFolder::Make());
  RETURN_IF_ERROR(WriteCertificates(spec, folder.path()).status());
  return ReadCredentials(spec, folder.path());
}

absl::StatusOr<Credentials> ExtensibleCredentials(const Spec& spec, const fs::path& last_issuer) {
  if (!IsService(spec.task) || !spec.security.certs.empty() || spec.security.insecure) {
    return CredentialsFor(spec);
  }
  ASSIGN_OR_RETURN(const TemporaryFolder folder, TemporaryFolder::Make());
  if (!last_issuer.empty()) {
    if (!PathExists(AuthorityFiles(last_issuer).key)) {
      return absl::FailedPreconditionError(
          "the key of the running job's CA is gone, so it cannot be changed; end it with "
          "`asysonata down`, and start it again");
    }
    ASSIGN_OR_RETURN(const FileSet kept, ReadAsSecrets(last_issuer));
    RETURN_IF_ERROR(ReplaceFileSet(folder.path(), kept));
  }
  RETURN_IF_ERROR(WriteCertificates(spec, folder.path()).status());
  ASSIGN_OR_RETURN(Credentials credentials, ReadCredentials(spec, folder.path()));
  ASSIGN_OR_RETURN(credentials.issuer, ReadAsSecrets(folder.path()));
  return credentials;
}

}  // namespace asysonata
