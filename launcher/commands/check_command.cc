#include "launcher/commands/check_command.h"

#include <algorithm>
#include <iostream>
#include <set>

#include "agent/base/limits.h"
#include "agent/base/name_list.h"
#include "agent/base/status_macros.h"
#include "agent/data/disagreements.h"
#include "agent/data/encoding.h"
#include "agent/data/encoding_warnings.h"
#include "agent/data/layout.h"
#include "agent/data/signal_file.h"
#include "agent/data/site_data.h"
#include "agent/feed/followed_rows.h"
#include "agent/keys/certificates.h"
#include "agent/spec/refusal.h"
#include "agent/spec/submitted_job.h"
#include "agent/spec/text_decoder.h"
#include "launcher/console.h"
#include "launcher/disclosure_view.h"
#include "launcher/graph_view.h"
#include "launcher/policy_check.h"
#include "launcher/profile_view.h"
#include "launcher/shared_files.h"
#include "launcher/system/files.h"
#include "launcher/weak_points.h"

namespace asysonata {
namespace {

void Print(const std::string& line) { std::cout << Printable(line) << std::endl; }

void DescribeColumns(const std::string& file, const std::vector<ColumnProfile>& columns,
                     bool has_preview) {
  if (columns.empty()) return;
  std::ranges::for_each(ProfileLines(columns), Print);
  if (!has_preview) Print("  These names and levels are sent to the other sites.");
  for (const std::string& warning : RareLevelWarnings(file, columns)) Warn(warning);
}

// Reads the files that are on this machine, and merges their columns as the agents will.
class DataCheck {
 public:
  // With `only`, no other agent's file is looked for.
  DataCheck(const Spec& spec, std::optional<int> only, PolicyCheck& policies)
      : spec_(spec), only_(only), policies_(policies), shows_columns_(only.has_value()) {
    // Where all files are here, the features of the whole job say more than each site's columns.
    for (const int agent : SitesOf(spec)) shows_columns_ |= !IsHere(agent);
  }

  absl::Status Run() {
    if (only_) {
      unseen_ = std::ssize(SitesOf(spec_)) - (spec_.agents[*only_].relay ? 0 : 1);
      RETURN_IF_ERROR(CheckFile(*only_));
    } else if (!spec_.data.file.empty() && !IsService(spec_.task) && PathExists(spec_.data.file)) {
      ASSIGN_OR_RETURN(const auto sites, LoadAllSiteData(spec_));
      for (const int agent : SitesOf(spec_)) RETURN_IF_ERROR(AddRows(agent, *sites[agent]));
      Print(Concat("data: ", spec_.data.file.string(), ", split among the agents"));
    } else {
      WarnOfSharedFiles(spec_);
      for (int agent = 0; agent < spec_.graph.size(); ++agent) RETURN_IF_ERROR(CheckAgent(agent));
    }
    if (spec_.task == Task::kTrack) return absl::OkStatus();
    policies_.AddAgreed(merged_);
    const Schema agreed = UnifySpellings(merged_);
    if (unseen_ > 0) {
      for (const std::string& warning : DescribeDisagreements(spec_, agreed)) Warn(warning);
      DescribeFeaturesHere(agreed);
      return absl::OkStatus();
    }
    ASSIGN_OR_RETURN(const Encoding encoding, MakeEncoding(spec_, agreed));
    for (const std::string& warning : EncodingWarnings(spec_, agreed, encoding)) Warn(warning);
    LayOut(encoding);
    Print(Concat("in all: ", rows_, " rows, ", FeaturesText(encoding)));
    if (!encoding.label.empty()) Print("label: " + Quoted(encoding.label));
    if (!encoding.classes.empty()) Print("classes: " + QuotedList(encoding.classes));
    if (spec_.model.family().has_event_times()) Print("events: " + QuotedList(encoding.positive));
    return absl::OkStatus();
  }

  // Of the model, as far as the files here show.
  const ParameterLayout& layout() const { return layout_; }
  // Of the files that were read.
  const Schema& merged() const { return merged_; }
  bool saw_all() const { return unseen_ == 0; }

 private:
  // A site's own rows may show no classes, and a model has at least two.
  void LayOut(const Encoding& encoding) {
    layout_ = ParameterLayout(spec_.model, encoding.features,
                              std::max<size_t>(encoding.classes.size(), 2));
  }

  // The rows here need not make a model by themselves: they may all be of one class.
  void DescribeFeaturesHere(const Schema& schema) {
    if (rows_ == 0) return;
    const absl::StatusOr<Encoding> encoding = MakeFeatureEncoding(spec_, schema);
    if (!encoding.ok()) return;
    LayOut(*encoding);
    Print(
        Concat("here: ", rows_, " rows, ", FeaturesText(*encoding), "; other sites may add more"));
  }

  std::string FeaturesText(const Encoding& encoding) const {
    if (spec_.task == Task::kDescribe) return Concat(encoding.columns.size(), " columns");
    const std::vector<std::string>& names = encoding.feature_names;
    return Concat(encoding.features, " features",
                  names.empty() ? "" : " (" + QuotedList(names) + ")");
  }

  bool IsHere(int agent) const {
    return spec_.agents[agent].ssh.empty() && PathExists(DataSpecOf(spec_, agent).file);
  }

  absl::Status CheckAgent(int index) {
    const AgentSpec& agent = spec_.agents[index];
    const std::string file = DataSpecOf(spec_, index).file;
    const bool may_come = spec_.task == Task::kFollow && agent.ssh.empty();
    if (agent.relay || file.empty() || may_come || IsHere(index)) return CheckFile(index);
    ++unseen_;
    const std::string title = Concat(agent.id, ": ", file);
    if (agent.ssh.empty()) {
      Warn(title + " is not on this machine, and was not checked");
    } else {
      Print(Concat(title, " is on ", agent.ssh, ", and was not checked"));
    }
    return absl::OkStatus();
  }

  absl::Status CheckFile(int index) {
    const std::string file = DataSpecOf(spec_, index).file;
    const std::string title = Concat(spec_.graph.id(index), ": ", file);
    if (spec_.agents[index].relay) {
      Print(spec_.graph.id(index) + ": a relay, with no data");
    } else if (file.empty()) {
      Print(title + "no file; its signal is set over gRPC");
    } else if (spec_.task == Task::kTrack) {
      ASSIGN_OR_RETURN(const std::optional<SignalReading> found, SignalFile(spec_, index).Poll());
      const SignalReading reading = found.value_or(SignalReading());
      if (!reading.complaint.empty()) Warn(reading.complaint);
      if (!reading.signal) return absl::OkStatus();
      Print(Concat(title, ": follows ", QuotedList(reading.signal->names)));
      policies_.AddSignal(index, reading.signal->names);
      return Merge(SchemaOfSignal(index, reading.signal->names));
    } else if (spec_.task == Task::kFollow && !PathExists(file)) {
      Print(title + " does not exist yet; its rows will count once it does");
      ++unseen_;
    } else {
      const bool follows = spec_.task == Task::kFollow;
      ASSIGN_OR_RETURN(const std::unique_ptr<SiteData> site,
                       follows ? FollowSiteData(spec_, index) : LoadSiteData(spec_, index));
      // The rows that have yet to come may add to the model.
      if (follows && site->rows() == 0) ++unseen_;
      Print(Concat(title, ": ", site->rows(), " rows"));
      if (shows_columns_) DescribeColumns(file, site->Profile(), only_.has_value());
      return AddRows(index, *site);
    }
    return absl::OkStatus();
  }

  absl::Status AddRows(int agent, SiteData& site) {
    policies_.AddRows(agent, site);
    rows_ += site.rows();
    for (const std::string& warning : site.warnings()) {
      if (warned_.insert(warning).second) Warn(warning);
    }
    if (const auto warning = FewRowsWarning(spec_, agent, site.rows())) {
      // It concerns the site's own operator, and not someone who has every file anyway.
      only_ ? Warn(*warning) : Print("note: " + *warning);
    }
    // A description sends no level that its policy withholds.
    return Merge(spec_.task == Task::kDescribe ? site.schema() : site.whole_schema());
  }

  absl::Status Merge(const Schema& schema) {
    ASSIGN_OR_RETURN(merged_, MergeSchemas(merged_, schema, spec_.graph.ids()));
    return absl::OkStatus();
  }

  const Spec& spec_;
  const std::optional<int> only_;
  PolicyCheck& policies_;
  bool shows_columns_;
  Schema merged_;
  int64_t rows_ = 0;
  ParameterLayout layout_{spec_.model, 0, 0};
  int64_t unseen_ = 0;
  std::set<std::string> warned_;
};

// A site may hold no key but its own.
absl::Status CheckCertificates(const Spec& spec, const std::string& only) {
  const std::filesystem::path& folder = spec.security.certs;
  if (spec.security.insecure)
    Warn("security.insecure is set: anyone who reaches an agent is trusted");
  if (folder.empty()) return absl::OkStatus();
  int found = 0;
  for (const std::string& id : spec.graph.ids()) {
    const CertificateFiles files = AgentCertificateFiles(folder, id);
    if (only.empty() ? !PathExists(files.key) : id != only) continue;
    RETURN_IF_ERROR(LoadTlsIdentity(folder, files, id).status());
    ++found;
  }
  if (found == 0) {
    Warn(folder.string() + " has no agent's key; `asysonata keys` or `asysonata certs` makes one");
  }
  Print(Concat("security: mutual TLS; ", found, " of ", spec.graph.size(),
               " certificates are here and valid"));
  return absl::OkStatus();
}

// What the site's firewall must allow.
void DescribeEdgesOf(const Spec& spec, int self) {
  const auto where = [&](int agent) {
    const std::optional<Address>& address = spec.agents[agent].address;
    return address ? " at " + address->ToString() : " (no address)";
  };
  const AgentSpec& own = spec.agents[self];
  std::vector<std::string> callers;
  std::vector<std::string> called;
  for (const int peer : DiallersOf(spec, self)) callers.push_back(spec.graph.id(peer));
  for (const int peer : DialledBy(spec, self)) called.push_back(spec.graph.id(peer) + where(peer));
  if (callers.empty() && called.empty()) return;
  Print(Concat("edges: ", own.id,
               own.inbound ? Concat(" is called", where(self), " by ", NameList(callers))
                           : " listens nowhere",
               ", and calls ", called.empty() ? "nobody" : NameList(called),
               own.proxy && !called.empty() ? " through the proxy " + own.proxy->ToString() : ""));
}

// The agents whose policy is on this machine.
std::vector<int> PoliciesHere(const Spec& spec) {
  std::vector<int> here;
  for (int index = 0; index < spec.graph.size(); ++index) {
    const AgentSpec& agent = spec.agents[index];
    if (agent.policy.empty()) continue;
    if (agent.ssh.empty() && PathExists(agent.policy)) {
      here.push_back(index);
    } else {
      Warn(Concat(agent.id, ": the policy ", agent.policy.string(),
                  " is not on this machine, and was not checked"));
    }
  }
  return here;
}

void Preview(const Spec& spec, int self, const Schema& own) {
  std::ranges::for_each(DisclosureLines(spec.graph.id(self), DisclosureOf(spec, self, own)), Print);
  if (spec.agents[self].policy.empty()) {
    Print(Concat("policy of ", spec.graph.id(self), ": none, so any job is allowed"));
  }
}

absl::Status CheckDataAndPolicies(const Spec& spec, std::optional<int> only,
                                  const GraphView& graph) {
  PolicyCheck policies(spec, only ? std::vector{*only} : PoliciesHere(spec));
  DataCheck data(spec, only, policies);
  if (!HasOwnObjective(spec)) RETURN_IF_ERROR(data.Run());
  std::ranges::for_each(graph.ForecastLines(spec, data.layout()), Print);
  if (only) Preview(spec, *only, data.merged());
  std::ranges::for_each(policies.DecisionLines(data.saw_all()), Print);
  const std::vector<std::string> refusals = policies.Refusals();
  if (refusals.empty()) return absl::OkStatus();
  std::for_each(refusals.begin(), refusals.end() - 1, Complain);
  return Refusal(refusals.back());
}

// Whether a file suits a job depends on the job, so only one that is absent is an error.
absl::Status CheckStandingSites(const Spec& network, std::optional<int> only) {
  Spec describing = network;
  describing.task = Task::kDescribe;
  for (const int agent : SitesOf(network)) {
    const AgentSpec& site = network.agents[agent];
    const std::string title = Concat(site.id, ": ", site.data.string());
    if (only && agent != only) continue;
    if (!only && (!site.ssh.empty() || !PathExists(site.data))) {
      Warn(title + " is not on this machine, and was not checked");
      continue;
    }
    const absl::StatusOr<std::unique_ptr<SiteData>> rows = LoadSiteData(describing, agent);
    if (!rows.ok() && !PathExists(site.data)) return rows.status();
    if (!rows.ok()) {
      Warn(Concat("a job that uses every column would fail: ", rows.status().message()));
      continue;
    }
    Print(Concat(title, ": ", (*rows)->rows(), " rows"));
    std::ranges::for_each(ProfileLines((*rows)->Profile()), Print);
    std::ranges::for_each((*rows)->warnings(), Warn);
  }
  for (const int agent : only ? std::vector{*only} : PoliciesHere(network)) {
    const SiteGuard guard(network, agent);
    const std::string& id = network.graph.id(agent);
    if (const Breaches breaches = guard.CheckJob(); !breaches.empty()) {
      return Refusal(ExplainBreach(id, breaches[0]));
    }
    Print(Concat("policy of ", id, ": ",
                 guard.has_policy() ? guard.path().string() + " will judge each job"
                                    : "none, so any job is allowed"));
  }
  Print("With --job, this checks one job, and with --id too, it lists what that would send.");
  return absl::OkStatus();
}

absl::StatusOr<Spec> LoadSpecToCheck(const CheckOptions& options) {
  ASSIGN_OR_RETURN(Spec spec, LoadSpec(options.spec));
  if (options.job.empty()) return spec;
  if (spec.task != Task::kServe) return Refusal("--job needs a spec with `task: serve`");
  ASSIGN_OR_RETURN(const std::string text, ReadBoundedFile(options.job, kMaxJobBytes));
  return ParseSubmittedJob(text, options.job, spec);
}

absl::Status CheckJob(const CheckOptions& options) {
  ASSIGN_OR_RETURN(Spec spec, LoadSpecToCheck(options));
  std::optional<int> only;
  if (!options.id.empty()) {
    ASSIGN_OR_RETURN(const int self, FindAgent(spec, options.id));
    if (!options.policy.empty()) spec.agents[self].policy = options.policy;
    only = self;
  } else if (!options.policy.empty()) {
    return Refusal("--policy needs the --id of the agent whose policy it is");
  }
  for (const std::string& warning : spec.warnings) Warn(warning);
  RETURN_IF_ERROR(CheckSecurity(spec));
  const bool fit = FitsModel(spec.task);
  Print(Concat(spec.name, ": task ", TaskName(spec.task),
               fit ? Concat(", loss ", LossName(spec.model.loss)) : ""));
  const GraphView graph(spec.graph);
  std::ranges::for_each(graph.ShapeLines(), Print);
  if (const std::string warning = graph.Warning(); !warning.empty()) Warn(warning);
  std::ranges::for_each(WeakPointLines(spec), Print);
  if (only) DescribeEdgesOf(spec, *only);
  RETURN_IF_ERROR(CheckCertificates(spec, options.id));
  RETURN_IF_ERROR(spec.task == Task::kServe ? CheckStandingSites(spec, only)
                                            : CheckDataAndPolicies(spec, only, graph));
  Print("The spec is valid.");
  return absl::OkStatus();
}

}  // namespace

int CheckCommand(const CheckOptions& options) {
  const absl::Status status = CheckJob(options);
  return status.ok() ? 0 : Refuse(status);
}

}  // namespace asysonata
