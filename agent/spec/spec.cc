#include "agent/spec/spec.h"

#include <set>

#include "agent/base/limits.h"
#include "agent/base/status_macros.h"
#include "agent/base/text.h"
#include "agent/spec/agents_block.h"
#include "agent/spec/block_reader.h"
#include "agent/spec/data_block.h"
#include "agent/spec/graph_block.h"
#include "agent/spec/model_block.h"
#include "agent/spec/refusal.h"
#include "agent/spec/spec_limits.h"
#include "agent/spec/text_decoder.h"
#include "agent/spec/vocabulary.h"
#include "agent/spec/yaml_tree.h"

namespace asysonata {
namespace {

constexpr NumberRange kProbability = {0, 1, "a probability from 0 to 1"};

BlockReader TopLevelBlock(SpecSource& source, const BlockReader& top, const char* name) {
  return {source, top.Find(name), name, SpecKeys().at(name)};
}

// This comes before any other check, since a newer spec may well have unknown keys.
void CheckSpecVersion(SpecSource& source, const YamlValue& root) {
  for (const YamlValue& entry : root.items) {
    if (entry.key != "version") continue;
    const double version = ParseSpecNumber(entry.text).value_or(0);
    if (version == kSpecVersion) continue;
    source.Refuse(entry.line,
                  Concat("version ", Quoted(entry.text),
                         version > kSpecVersion ? " needs a newer asysonata" : " is unknown",
                         "; this one reads version ", kSpecVersion));
  }
}

void ReadJobName(BlockReader& top, Spec& spec) {
  spec.unnamed = !top.Has("name");
  const char* key = spec.unnamed ? "default_name" : "name";
  spec.name = top.Text(key).value_or(Printable(spec.path.stem().string()));
  if (spec.name.size() > 255 || spec.name != Printable(spec.name)) {
    top.Refuse(key, "must be one line of up to 255 bytes, with no control characters");
  }
}

std::optional<Seconds> ReadTimeLimit(BlockReader& block, const char* key) {
  const std::optional<std::string> text = block.Text(key);
  if (!text) return std::nullopt;
  const std::optional<Seconds> limit = ParseTimeLimit(*text);
  return limit ? limit : block.Number(key, kDuration);  // Which says what is wrong.
}

void ReadAbsenceKeys(BlockReader& block, Spec& spec) {
  // Heartbeats come several times in this period, and would otherwise keep a core busy.
  constexpr Seconds kLeastAbsentAfter = 0.1;
  SolverOptions& solver = spec.solver;
  solver.min_sites = static_cast<int>(block.Whole("min_sites", 1, kMaxAgents).value_or(0));
  const int sites = static_cast<int>(SitesOf(spec).size());
  if (solver.min_sites > 0 && IsService(spec.task)) {
    block.Refuse("min_sites", Concat("is for the tasks fit, average and describe; `task: ",
                                     TaskName(spec.task), "` goes on with whoever is present"));
  } else if (solver.min_sites > 0 && (2 * solver.min_sites <= sites || solver.min_sites > sites)) {
    block.Refuse("min_sites", Concat("must be from ", sites / 2 + 1, " to ", sites,
                                     ": more than half of the sites with data, so that two sides "
                                     "of a split network cannot both finish"));
  }
  const std::optional<Seconds> limit = ReadTimeLimit(block, "absent_after_s");
  if (IsService(spec.task) || solver.min_sites > 0) {
    solver.absent_after = limit.value_or(kUsualAbsentAfter);
  } else if (limit) {
    block.Refuse("absent_after_s", Concat("needs solver.min_sites; without that, `task: ",
                                          TaskName(spec.task), "` waits for every site"));
  }
  if (solver.absent_after < kLeastAbsentAfter) {
    block.Refuse("absent_after_s", Concat("must be at least ", kLeastAbsentAfter, ", or none"));
  }
}

void ReadSolverBlock(BlockReader block, Spec& spec) {
  SolverOptions& solver = spec.solver;
  spec.method = block.Choice<Method>("method", MethodWords()).value_or(spec.method);
  spec.threads = static_cast<int>(block.Whole("threads", 1, 1024).value_or(spec.threads));
  if (block.Text("step") != "auto") {
    solver.step = block.Number("step", {kLeastPositive, kNever, "auto or a positive number"});
  }
  solver.step_decay = block.Number("step_decay", kNotNegative).value_or(0);
  if (solver.step_decay * solver.step.value_or(0) >= 1) {
    block.Refuse("step_decay",
                 "times solver.step must be below 1, or the step would not stay positive");
  }
  solver.precondition = block.Choice("precondition", {"auto", "none"}).value_or(0) == 0;
  solver.tolerance = block.Number("tolerance", {kLeastPositive, 1, "above 0 and at most 1"})
                         .value_or(solver.tolerance);
  solver.timeout =
      ReadTimeLimit(block, "timeout_s").value_or(IsService(spec.task) ? kNever : solver.timeout);
  solver.wait = ReadTimeLimit(block, "wait_s");
  ReadAbsenceKeys(block, spec);
}

FaultSpec ReadFaultsBlock(BlockReader block) {
  FaultSpec faults;
  faults.drop = block.Number("drop", kProbability).value_or(0);
  faults.duplicate = block.Number("duplicate", kProbability).value_or(0);
  faults.reorder = block.Number("reorder", kProbability).value_or(0);
  faults.seed = block.Whole("seed", 0, UINT64_MAX).value_or(faults.seed);
  const std::vector<std::string> delays = block.Texts("delay_ms");
  if (delays.empty()) return faults;
  faults.min_delay_ms = ParseSpecNumber(delays.front()).value_or(-1);
  faults.max_delay_ms = ParseSpecNumber(delays.back()).value_or(-1);
  if (delays.size() > 2 || faults.min_delay_ms < 0 || faults.max_delay_ms < faults.min_delay_ms ||
      faults.max_delay_ms > 3.6e6) {
    block.Refuse("delay_ms", "must be a number or [least, greatest], from 0 to 3600000");
  }
  return faults;
}

SecuritySpec ReadSecurityBlock(const SpecSource& source, BlockReader block) {
  SecuritySpec security = {.certs = source.Resolve(block.Path("certs")),
                           .insecure = block.Flag("insecure").value_or(false)};
  if (security.insecure && !security.certs.empty()) {
    block.Refuse("insecure", "contradicts security.certs; keep one of them");
  }
  return security;
}

// Masks cancel only in a sum over all sites, so whatever gossips cannot have them.
PrivacySpec ReadPrivacyBlock(BlockReader block, const Spec& spec) {
  if (!block.Flag("secure_sums").value_or(false)) return {};
  const auto refuse = [&](const auto&... words) { block.Refuse("secure_sums", Concat(words...)); };
  const size_t sites = SitesOf(spec).size();
  if (IsService(spec.task)) {
    refuse("is for the tasks fit, average and describe; `task: ", TaskName(spec.task),
           "` sends each site's ", spec.task == Task::kTrack ? "signal" : "sums", " unmasked");
  } else if (spec.solver.min_sites > 0) {
    refuse(
        "cannot be combined with solver.min_sites, since totals with and without a site give that "
        "site's sums");
  } else if (spec.method != Method::kAsySonata) {
    refuse("cannot be combined with solver.method ", MethodName(spec.method),
           ", which sends each site's gradient unmasked");
  } else if (!AllowsNewtonSteps(spec.solver)) {
    refuse(
        "cannot be combined with a numeric solver.step or with `precondition: none`, whose "
        "descent sends each site's gradient unmasked; remove those keys");
  } else if (sites < kFewestMaskedSites) {
    refuse("needs at least ", kFewestMaskedSites, " sites with data, and the job has ", sites,
           "; with fewer, the total less a site's own sums gives the other's");
  }
  return {.secure_sums = true};
}

Spec ReadSpecTree(SpecSource& source, const YamlValue& root) {
  CheckSpecVersion(source, root);
  BlockReader top(source, &root, "", SpecKeys().at(""));
  Spec spec = {.path = source.path};
  ReadJobName(top, spec);
  spec.task = top.Choice<Task>("task", TaskWords()).value_or(spec.task);
  spec.model = ReadModelBlock(source, TopLevelBlock(source, top, "model"), spec.task);
  spec.data = ReadDataBlock(source, top.Find("data"), spec);
  spec.agents = ReadAgentsBlock(source, top, spec);
  ReadSolverBlock(TopLevelBlock(source, top, "solver"), spec);
  CheckSolverSuitsModel(TopLevelBlock(source, top, "solver"), spec);
  spec.faults = ReadFaultsBlock(TopLevelBlock(source, top, "faults"));
  spec.security = ReadSecurityBlock(source, TopLevelBlock(source, top, "security"));
  spec.privacy = ReadPrivacyBlock(TopLevelBlock(source, top, "privacy"), spec);
  if (!source.status.ok()) return spec;
  if (spec.privacy.secure_sums && SetsSitesApart(spec.model)) {
    source.warnings.emplace_back(
        "the model uses site(), so some totals are of one site's rows alone, and secure sums do "
        "not hide those");
  }

  const bool counted = top.Find("agents")->kind == YamlValue::Kind::kScalar;
  spec.graph = ReadGraphBlock(source, top.Find("graph"), spec.agents, counted);
  spec.warnings = source.warnings;
  return spec;
}

}  // namespace

std::optional<Seconds> ParseTimeLimit(const std::string& text) {
  if (text == "none" || text == ".inf") return kNever;
  const double seconds = ParseSpecNumber(text).value_or(0);
  if (seconds < kDuration.least || seconds > kDuration.greatest) return std::nullopt;
  return seconds;
}

absl::StatusOr<Spec> ParseSpec(std::string_view text, const std::filesystem::path& path) {
  const absl::StatusOr<std::string> decoded = DecodeWholeText(text);
  RETURN_IF_ERROR(Located(path, 0, decoded.status()));
  ASSIGN_OR_RETURN(const YamlValue root, ParseYaml(*decoded, path));
  if (root.kind == YamlValue::Kind::kNull) return Located(path, 0, Refusal("the spec is empty"));
  SpecSource source = {.path = path};
  Spec spec = ReadSpecTree(source, root);
  RETURN_IF_ERROR(source.status);
  return spec;
}

bool HasOwnObjective(const Spec& spec) {
  return FitsModel(spec.task) && !FamilyOf(spec.model.loss).reads_rows();
}

std::vector<int> SitesOf(const Spec& spec) {
  std::vector<int> sites;
  for (int agent = 0; agent < std::ssize(spec.agents); ++agent) {
    if (!spec.agents[agent].relay) sites.push_back(agent);
  }
  return sites;
}

std::vector<int> DialledBy(const Spec& spec, int agent) {
  std::set<int> peers;
  for (const Link& link : spec.graph.out(agent)) {
    if (spec.agents[link.peer].inbound) peers.insert(link.peer);
  }
  for (const Link& link : spec.graph.in(agent)) {
    if (!spec.agents[agent].inbound) peers.insert(link.peer);
  }
  return {peers.begin(), peers.end()};
}

std::vector<int> DiallersOf(const Spec& spec, int agent) {
  if (!spec.agents[agent].inbound) return {};
  std::set<int> peers;
  for (const Link& link : spec.graph.in(agent)) peers.insert(link.peer);
  for (const Link& link : spec.graph.out(agent)) {
    if (!spec.agents[link.peer].inbound) peers.insert(link.peer);
  }
  return {peers.begin(), peers.end()};
}

absl::StatusOr<int> FindAgent(const Spec& spec, const std::string& id) {
  if (const std::optional<int> index = spec.graph.Find(id)) return *index;
  return Located(spec.path, 0,
                 Refusal("there is no agent ", Quoted(id), "; the nearest is ",
                         Quoted(NearestWord(id, spec.graph.ids()))));
}

absl::Status CheckRunsOnNetwork(const Spec& spec) {
  if (spec.method == Method::kAsySonata) return absl::OkStatus();
  return Located(spec.path, 0,
                 Refusal("solver.method ", MethodName(spec.method),
                         " is only for `asysonata simulate`; real agents run asy-sonata"));
}

absl::StatusOr<Spec> LoadSpec(const std::filesystem::path& path) {
  ASSIGN_OR_RETURN(const std::string bytes, ReadBoundedFile(path, kMaxSpecBytes));
  return ParseSpec(bytes, path);
}

}  // namespace asysonata
