#include "launcher/commands/export_commands.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "agent/base/name_list.h"
#include "agent/base/status_macros.h"
#include "agent/base/text.h"
#include "agent/keys/certificates.h"
#include "agent/spec/spec.h"
#include "launcher/console.h"
#include "launcher/export/compose_export.h"
#include "launcher/export/kubernetes_export.h"
#include "launcher/export/site_files.h"
#include "launcher/export/systemd_export.h"
#include "launcher/system/files.h"

namespace asysonata {
namespace {

struct Deployment {
  FileSet files;
  std::string next_step;
};

absl::StatusOr<Deployment> MakeDeployment(const Spec& spec, const ExportOptions& options) {
  if (options.target != "compose" && !options.user.empty()) {
    return absl::InvalidArgumentError("--user applies only to --to compose");
  }
  RETURN_IF_ERROR(CheckRunsOnNetwork(spec));
  Deployment deployment;
  if (options.target == "compose") {
    // Whoever names the user is preparing for another machine's engine.
    const DockerEngine engine =
        options.user.empty() ? FindDockerEngine().value_or(DockerEngine()) : DockerEngine();
    const ComposeProgram compose = FindCompose().value_or(ComposeProgram());
    ASSIGN_OR_RETURN(deployment.files, ExportCompose(spec, {.image = options.image,
                                                            .user = options.user,
                                                            .engine = engine,
                                                            .compose = compose,
                                                            .last_export = options.out}));
    deployment.next_step = absl::StrCat("There, run `", absl::StrJoin(compose.words, " "),
                                        " up`; the results appear in out/.");
  } else if (options.target == "kubernetes") {
    ASSIGN_OR_RETURN(deployment.files, ExportKubernetes(spec, options.image, options.out));
    deployment.next_step =
        absl::StrCat("There, run `kubectl apply ",
                     NeedsServerSideApply(deployment.files) ? "--server-side " : "",
                     "-f .`, then `./load-data`, if present, and in the end `./fetch-results`.");
  } else if (options.image.empty()) {
    ASSIGN_OR_RETURN(deployment.files, ExportSystemd(spec, options.out));
    deployment.next_step = "The first lines of each unit say where it goes on its host.";
  } else {
    return absl::InvalidArgumentError("--image does not apply to --to systemd");
  }
  return deployment;
}

void WarnOfFiles(const Spec& spec, const std::string& target) {
  for (int index = 0; index < spec.graph.size(); ++index) {
    if (target == "systemd" && IsKeptElsewhere(spec, index)) continue;
    for (const OwnFile& own : OwnFilesOf(spec, index)) {
      const std::string& file = own.path.native();
      const std::string whose =
          absl::StrCat(file, ", the ", own.key, " of agent ", Quoted(spec.agents[index].id));
      if (target != "systemd" && !PathExists(file)) {
        Warn(whose + ", is not on this machine");
      } else if (target == "systemd" &&
                 (file.starts_with("/tmp/") || file.starts_with("/var/tmp/"))) {
        Warn(whose + ", is hidden from the service, which has temporary folders of its own");
      }
    }
  }
}

absl::Status WriteDeployment(const ExportOptions& options) {
  ASSIGN_OR_RETURN(const Spec spec, LoadSpec(options.spec));
  ASSIGN_OR_RETURN(const Deployment deployment, MakeDeployment(spec, options));
  RETURN_IF_ERROR(ReplaceFileSet(options.out, deployment.files));
  for (const std::string& warning : spec.warnings) Warn(warning);
  WarnOfFiles(spec, options.target);
  Say(absl::StrCat("Wrote ", options.out.string(), ". ", deployment.next_step));
  return absl::OkStatus();
}

}  // namespace

int ExportCommand(const ExportOptions& options) {
  const absl::Status status = WriteDeployment(options);
  return status.ok() ? 0 : Refuse(status);
}

int CertsCommand(const std::filesystem::path& spec, const std::filesystem::path& out) {
  const absl::StatusOr<Spec> job = LoadSpec(spec);
  if (!job.ok()) return Refuse(job.status());
  const absl::StatusOr<IssuedCertificates> issued = WriteCertificates(*job, out);
  if (!issued.ok()) return Refuse(issued.status());
  if (!issued->authority) {
    std::vector<std::string> names = issued->agents;
    if (issued->client) names.emplace_back("the client");
    Say(absl::StrCat("Kept the CA in ", out.string(),
                     names.empty() ? ", and every certificate is still good."
                                   : ", and wrote new certificates for " + NameList(names) +
                                         ". Each must get its new .crt and .key."));
    return 0;
  }
  Say(absl::StrCat("Wrote a CA, and certificates for ", job->agents.size(),
                   " agents and a client, to ", out.string(), "."));
  Say("Name that folder in the spec as `security: {certs: ...}`. A site needs only ca.crt and its "
      "own .crt and .key.");
  if (job->task == Task::kServe) Say("The client is an analyst, who submits with `--as client`.");
  return 0;
}

}  // namespace asysonata
