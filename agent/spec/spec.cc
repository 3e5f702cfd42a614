#include "agent/spec/spec.h"

#include <set>

#include "agent/base/status_macros.h"
#include "agent/base/text.h"
#include "agent/spec/agents_block.h"
#include "agent/spec/block_reader.h"
#include "agent/spec/data_block.h"
#include "agent/spec/graph_block.h"
#include "agent/spec/job_blocks.h"
#include "agent/spec/model_block.h"
#include "agent/spec/refusal.h"
#include "agent/spec/spec_limits.h"
#include "agent/spec/text_decoder.h"
#include "agent/spec/vocabulary.h"
#include "agent/spec/yaml_tree.h"

namespace asysonata {
namespace {

constexpr NumberRange kProbability = {0, 1, "a probability from 0 to 1"};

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

PrivacySpec ReadPrivacyBlock(BlockReader block, const Spec& spec) {
  if (!block.Flag("secure_sums").value_or(false)) return {};
  const std::string obstacle = ObstacleToSecureSums(spec);
  if (!obstacle.empty()) block.Refuse("secure_sums", obstacle);
  return {.secure_sums = true};
}

Spec ReadSpecTree(SpecSource& source, const YamlValue& root) {
  CheckSpecVersion(source, root);
  BlockReader top(source, &root, "", SpecKeys().at(""));
  Spec spec = {.path = source.path};
  ReadJobName(top, spec);
  spec.task = top.Choice<Task>("task", TaskWords()).value_or(spec.task);
  for (const char* key : {"model", "data", "solver"}) {
    if (spec.task != Task::kServe || !top.Has(key)) continue;
    top.Refuse(key,
               "is not for `task: serve`, since each submitted job brings its own; how a site's "
               "file is saved goes on its agent");
  }
  spec.model = ReadModelBlock(source, TopLevelBlock(source, top, "model"), spec.task);
  spec.data = ReadDataBlock(source, top.Find("data"), spec);
  spec.agents = ReadAgentsBlock(source, top, spec);
  ReadSolverBlock(TopLevelBlock(source, top, "solver"), spec);
  CheckSolverSuitsModel(TopLevelBlock(source, top, "solver"), spec);
  spec.faults = ReadFaultsBlock(TopLevelBlock(source, top, "faults"));
  spec.security = ReadSecurityBlock(source, TopLevelBlock(source, top, "security"));
  spec.privacy = ReadPrivacyBlock(TopLevelBlock(source, top, "privacy"), spec);
  if (!source.status.ok()) return spec;
  WarnOfModel(source, spec);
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
  ASSIGN_OR_RETURN(const YamlValue root, ParseSpecTree(text, path));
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
