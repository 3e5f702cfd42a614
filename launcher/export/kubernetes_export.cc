#include "launcher/export/kubernetes_export.h"

#include <algorithm>
#include <bit>
#include <system_error>
#include <utility>
#include <vector>

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "agent/base/status_macros.h"
#include "agent/result/restarts.h"
#include "launcher/export/kubernetes_scripts.h"
#include "launcher/export/kubernetes_templates.h"
#include "launcher/export/names.h"
#include "launcher/export/site_files.h"
#include "launcher/export/templates.h"
#include "launcher/system/command.h"

namespace asysonata {
namespace {

// What the API server takes of a ConfigMap. `kubectl apply` keeps a copy in an annotation, which
// may be a quarter of that, unless it is told --server-side.
constexpr size_t kLargestConfigMap = 1 << 20;
constexpr size_t kLargestAnnotation = 1 << 18;

std::string LoadedMark() {
  return absl::StrCat(kContainerDataFolder, "/", kubernetes::kLoadedMark);
}

std::string ServiceName(const Spec& spec, const std::string& id) {
  return PortableName(spec.name) + "-" + PortableName(id);
}

// Each method gives the objects of one kind for one agent.
class Manifests {
 public:
  // `inside` is `spec` as the pods see it.
  Manifests(const Spec& spec, const Spec& inside, std::string image)
      : spec_(spec), inside_(inside), image_(std::move(image)) {}

  std::string Config() const {
    return absl::StrCat(Object("v1", "ConfigMap", ConfigName(), "{" + JobLabels() + "}"),
                        "data:\n  ", kSiteSpecName, ": ", YamlBlock(SiteSpecYaml(inside_), 4),
                        "\n");
  }

  std::string Secret(int agent, const FileSet& files) const {
    std::string text = Object("v1", "Secret", Name(agent), Labels(agent)) + "type: Opaque\ndata:\n";
    for (const File& file : files) {
      absl::StrAppend(&text, "  ", YamlQuote(SecretKey(file.path)), ": ",
                      absl::Base64Escape(file.content), "\n");
    }
    return text;
  }

  std::string Service(int agent) const {
    if (!spec_.agents[agent].inbound) return "";
    return Object("v1", "Service", Name(agent), Labels(agent)) +
           Fill(kubernetes::kService, FieldsOf(agent));
  }

  std::string Claims(int agent) const {
    const uintmax_t gibibytes = 1 + (2 * DataBytes(agent) >> 30);
    return Claim(agent, "-out", 1) + (HasFiles(agent) ? Claim(agent, "-data", gibibytes) : "");
  }

  std::string Workload(int agent, const FileSet& secrets) const {
    Fields fields = FieldsOf(agent);
    fields["items"] = absl::StrJoin(secrets, ", ", [](std::string* text, const File& file) {
      absl::StrAppend(text, "{key: ", YamlQuote(SecretKey(file.path)),
                      ", path: ", YamlQuote(file.path.native()), "}");
    });
    const auto optional = [&](const char* name, bool wanted, std::string_view pattern) {
      fields[name] = wanted ? Fill(pattern, fields) : "";
    };
    optional("wait_for_data", HasFiles(agent), kubernetes::kWaitForData);
    optional("data_mount", HasFiles(agent),
             "            - {name: data, mountPath: {{data_folder}}, readOnly: {{fixed}}}\n");
    optional("data_volume", HasFiles(agent),
             "        - {name: data, persistentVolumeClaim: {claimName: {{name}}-data}}\n");
    const AgentSpec& own = spec_.agents[agent];
    optional("ports", own.inbound || own.metrics,
             absl::StrCat(
                 "          ports:\n",
                 own.inbound ? "            - {name: grpc, containerPort: {{port}}}\n" : "",
                 own.metrics ? "            - {name: metrics, containerPort: {{metrics}}}\n" : ""));
    optional("secret_source", !spec_.security.insecure,
             "              - secret: {name: {{name}}, items: [{{items}}]}\n");
    optional("wait", NeedsDefaultWait(spec_),
             absl::StrCat("            - {name: ASYSONATA_WAIT, value: \"", kExportedWaitSeconds,
                          "\"}\n"));
    // The kubelet's own gRPC probe needs a port in plaintext. Otherwise the agent's program asks.
    fields["probe"] = Fill(spec_.security.insecure && own.inbound
                               ? "grpc: {port: {{port}}}"
                               : "exec: {command: [asysonata-agent, {{arguments}}, --health]}",
                           fields);
    fields["restart"] = Serves() ? "Always" : "Never";
    return absl::StrCat(Serves() ? Object("apps/v1", "StatefulSet", Name(agent), Labels(agent))
                                 : Object("batch/v1", "Job", Name(agent), Labels(agent)),
                        Fill(Serves() ? kubernetes::kStatefulSet : kubernetes::kJob, fields),
                        Fill(kubernetes::kPod, fields));
  }

  // Replies need no rule, so the policy allows exactly the calls that open the digraph's edges.
  std::string Policy(int agent) const {
    const AgentSpec& own = spec_.agents[agent];
    std::string ingress = Rule("from", LabelsOf(DiallersOf(spec_, agent)));
    if (Serves() && own.inbound)
      ingress += Rule("from", {"{asysonata/client-of: " + JobName() + "}"});
    if (own.metrics) ingress += OpenPort(kContainerMetricsPort);
    std::string egress = Rule("to", LabelsOf(DialledBy(spec_, agent)));
    if (own.objective) egress += OpenPort(own.objective->port);
    return Object("networking.k8s.io/v1", "NetworkPolicy", Name(agent), Labels(agent)) +
           Fill(kubernetes::kPolicy, {{"labels", Labels(agent)},
                                      {"ingress", ingress.empty() ? " []" : ingress},
                                      {"egress", egress}});
  }

  std::string LoadCall(int agent) const {
    const auto load = [&](const std::filesystem::path& from, const std::filesystem::path& to) {
      return absl::StrCat("load ", WorkloadName(agent), " ", ShellQuote(from.native()), " ",
                          to.native(), " \"$@\"\n");
    };
    std::string calls;
    if (HasPolicy(agent)) {
      calls =
          absl::StrCat("suffix=", kubernetes::kPolicyMarkSuffix, "\n",
                       load(spec_.agents[agent].policy, inside_.agents[agent].policy), "suffix=\n");
    }
    if (HasData(agent)) calls += load(DataFileOf(spec_, agent), DataFileOf(inside_, agent));
    return calls;
  }

  std::string FetchCall(int agent) const { return Fill(kubernetes::kFetchCall, FieldsOf(agent)); }

 private:
  std::string WorkloadName(int agent) const {
    return (Serves() ? "statefulset/" : "job/") + Name(agent);
  }

  uintmax_t DataBytes(int agent) const {
    std::error_code unseen;
    const uintmax_t bytes = std::filesystem::file_size(DataFileOf(spec_, agent), unseen);
    return unseen ? 0 : bytes;
  }

  // A cell of a few bytes takes eight in memory. A Job cannot be changed, so the figure is a power
  // of two, and stays the same while the file grows a little.
  std::string Memory(int agent) const {
    constexpr uintmax_t kLeastMebibytes = 128;
    return absl::StrCat(std::bit_ceil(std::max(kLeastMebibytes, 4 * DataBytes(agent) >> 20)), "Mi");
  }

  bool Serves() const { return IsService(spec_.task); }
  bool HasFiles(int agent) const { return !OwnFilesOf(spec_, agent).empty(); }
  bool HasPolicy(int agent) const { return !spec_.agents[agent].policy.empty(); }
  bool HasData(int agent) const { return !DataFileOf(spec_, agent).empty(); }
  std::string Name(int agent) const { return ServiceName(spec_, spec_.agents[agent].id); }
  std::string ConfigName() const { return PortableName(spec_.name) + "-spec"; }
  std::string JobName() const { return YamlQuote(PortableName(spec_.name)); }
  std::string JobLabels() const { return "asysonata/job: " + JobName(); }

  std::string Labels(int agent) const {
    return absl::StrCat("{", JobLabels(),
                        ", asysonata/agent: ", YamlQuote(PortableName(spec_.agents[agent].id)),
                        "}");
  }

  std::vector<std::string> LabelsOf(const std::vector<int>& agents) const {
    std::vector<std::string> labels;
    labels.reserve(agents.size());
    for (const int agent : agents) labels.push_back(Labels(agent));
    return labels;
  }

  // Each file has its own mark, so that no agent starts on new data under an old policy.
  std::string LoadedCondition(int agent) const {
    std::vector<std::string> tests;
    const auto await = [&](const std::filesystem::path& file, const char* suffix) {
      tests.push_back("test -e " + (Serves() ? file.native() : LoadedMark() + suffix));
    };
    if (HasData(agent)) await(DataFileOf(inside_, agent), "");
    if (HasPolicy(agent)) await(inside_.agents[agent].policy, kubernetes::kPolicyMarkSuffix);
    return absl::StrJoin(tests, " && ");
  }

  Fields FieldsOf(int agent) const {
    return {{"name", Name(agent)},
            {"labels", Labels(agent)},
            {"image", YamlQuote(image_)},
            {"arguments", ContainerArguments(spec_.agents[agent].id)},
            {"confinement", kubernetes::kConfinement},
            {"config", ConfigName()},
            {"port", absl::StrCat(kDefaultPort)},
            {"metrics", absl::StrCat(kContainerMetricsPort)},
            {"site_folder", kContainerSiteFolder},
            {"out_folder", kContainerOutFolder},
            {"data_folder", kContainerDataFolder},
            {"id", spec_.agents[agent].id},
            {"workload", WorkloadName(agent)},
            {"identity", kubernetes::kIdentity},
            {"restarts", absl::StrCat(kMaxRestarts)},
            {"memory", Memory(agent)},
            // `load-data` renews a tracked file through the running agent's container.
            {"fixed", Serves() ? "false" : "true"},
            {"loaded", LoadedCondition(agent)}};
  }

  std::string Claim(int agent, const char* suffix, uintmax_t gibibytes) const {
    return Object("v1", "PersistentVolumeClaim", Name(agent) + suffix, Labels(agent)) +
           Fill(kubernetes::kClaim, {{"storage", absl::StrCat(gibibytes, "Gi")}});
  }

  static std::string Object(const char* api, const char* kind, const std::string& name,
                            const std::string& labels) {
    return Fill(kubernetes::kObject,
                {{"api", api}, {"kind", kind}, {"name", name}, {"labels", labels}});
  }

  static std::string OpenPort(int port) {
    return absl::StrCat("\n    - ports: [{port: ", port, "}]");
  }

  // A rule with no peers would admit everyone, so then there is none.
  static std::string Rule(const char* direction, const std::vector<std::string>& peers) {
    if (peers.empty()) return "";
    std::string rule = absl::StrCat(OpenPort(kDefaultPort), "\n      ", direction, ":");
    for (const std::string& labels : peers) {
      absl::StrAppend(&rule, "\n        - podSelector: {matchLabels: ", labels, "}");
    }
    return rule;
  }

  const Spec& spec_;
  const Spec& inside_;
  std::string image_;
};

}  // namespace

bool NeedsServerSideApply(const FileSet& manifests) {
  // As JSON, with its quotes and line breaks escaped, the spec grows by less than half.
  return manifests.front().content.size() * 3 / 2 > kLargestAnnotation;
}

absl::StatusOr<FileSet> ExportKubernetes(const Spec& spec, const std::string& image,
                                         const std::filesystem::path& last_export) {
  const auto service_of = [&](const std::string& id) { return ServiceName(spec, id); };
  ASSIGN_OR_RETURN(const Spec inside, InContainers(spec, service_of));
  if (const size_t size = SiteSpecYaml(inside).size();
      size > kLargestConfigMap - kLargestConfigMap / 64) {
    return absl::InvalidArgumentError(absl::StrCat(
        spec.path.string(), ": with its edges written out the spec takes ", size >> 10,
        " KiB, and a ConfigMap holds 1 MiB; use a built-in topology, fewer edges or shorter ids"));
  }
  ASSIGN_OR_RETURN(const Credentials credentials, CredentialsFor(inside, last_export));
  const Manifests manifests(spec, inside, image.empty() ? "asysonata:" ASYSONATA_VERSION : image);

  const auto for_all = [&](const auto& text_of) {
    std::string text;
    for (int agent = 0; agent < spec.graph.size(); ++agent) text += text_of(agent);
    return text;
  };
  const std::string heading = kubernetes::kHeading;
  FileSet files = {
      {"config.yaml", heading + manifests.Config()},
      {"policies.yaml", heading + for_all([&](int i) { return manifests.Policy(i); })},
      {"services.yaml", heading + for_all([&](int i) { return manifests.Service(i); })},
      {"volumes.yaml", heading + for_all([&](int i) { return manifests.Claims(i); })},
      {"workloads.yaml",
       heading + for_all([&](int i) { return manifests.Workload(i, credentials.agents[i]); })}};
  if (!spec.security.insecure) {
    const auto secret = [&](int i) { return manifests.Secret(i, credentials.agents[i]); };
    files.push_back({kSecretsFileName, heading + for_all(secret), File::Kind::kSecret});
  }
  const std::string loads = for_all([&](int i) { return manifests.LoadCall(i); });
  if (!loads.empty()) {
    files.push_back({"load-data",
                     Fill(kubernetes::kLoadData,
                          {{"mark", absl::StrReplaceAll(LoadedMark(), {{"$", "\\$"}})}}) +
                         loads + kubernetes::kScriptEnd,
                     File::Kind::kProgram});
  }
  files.push_back({"fetch-results",
                   Fill(kubernetes::kFetchResults, {{"out_folder", kContainerOutFolder}}) +
                       for_all([&](int i) { return manifests.FetchCall(i); }) +
                       kubernetes::kScriptEnd,
                   File::Kind::kProgram});
  if (IsService(spec.task)) AddUnder("client", credentials.client, files);
  return files;
}

}  // namespace asysonata
