#include "agent/spec/submitted_job.h"

#include <algorithm>
#include <vector>

#include "agent/base/limits.h"
#include "agent/base/status_macros.h"
#include "agent/spec/data_block.h"
#include "agent/spec/job_blocks.h"
#include "agent/spec/model_block.h"
#include "agent/spec/refusal.h"
#include "agent/spec/vocabulary.h"

namespace asysonata {
namespace {

// Before any block is read, since reading a path already looks at the disk.
void RefuseKeysOfNetwork(SpecSource& source, const YamlValue* block, const std::string& prefix,
                         const std::vector<std::string>& keys, const char* why) {
  if (block == nullptr) return;
  for (const YamlValue& entry : block->items) {
    if (std::ranges::count(keys, entry.key) == 0) continue;
    source.Refuse(entry.line, Concat(prefix, entry.key, " is not for a submitted job, ", why));
  }
}

void CheckSubmittedTime(BlockReader solver, const SolverOptions& options) {
  if (options.timeout + options.wait.value_or(0) <= kLongestSubmittedJob) return;
  solver.Refuse(options.timeout > kLongestSubmittedJob ? "timeout_s" : "wait_s",
                Concat("is too long: a submitted job has at most ", kLongestSubmittedJob,
                       " s, for solver.wait_s and solver.timeout_s together"));
}

void ReadSubmittedPrivacy(BlockReader privacy, const Spec& network, Spec& spec) {
  const std::optional<bool> wanted = privacy.Flag("secure_sums");
  spec.privacy.secure_sums = network.privacy.secure_sums || wanted.value_or(false);
  if (network.privacy.secure_sums && !wanted.value_or(true)) {
    privacy.Refuse("secure_sums", "cannot be false, since this network has it for all jobs");
  }
  const std::string obstacle = spec.privacy.secure_sums ? ObstacleToSecureSums(spec) : "";
  if (obstacle.empty()) return;
  privacy.Refuse(
      "secure_sums",
      (network.privacy.secure_sums ? "holds for all jobs of this network, and " : "") + obstacle);
}

Spec ReadSubmittedTree(SpecSource& source, const YamlValue& root, const Spec& network) {
  CheckSpecVersion(source, root);
  RefuseKeysOfNetwork(source, &root, "", {"agents", "graph", "security", "faults"},
                      "which has only name, task, model, data, solver and privacy");
  BlockReader top(source, &root, "",
                  {"version", "name", "task", "model", "data", "solver", "privacy"});
  RefuseKeysOfNetwork(source, top.Find("data"), "data.", {"file", "split"},
                      "which can name no path; each site reads its own file");
  RefuseKeysOfNetwork(source, top.Find("data"), "data.", {"skip"},
                      "since it could pick out rows; a site sets it on its own agent");
  Spec spec = {.path = source.path,
               .agents = network.agents,
               .graph = network.graph,
               .security = network.security,
               .submitted = true};
  if (!source.status.ok()) return spec;

  ReadJobName(top, spec);
  spec.task = top.Choice<Task>("task", TaskWords()).value_or(spec.task);
  if (IsService(spec.task)) {
    top.Refuse("task", Concat("cannot be ", TaskName(spec.task),
                              "; a submitted job is a fit, an average or a describe"));
  }
  spec.model = ReadModelBlock(source, TopLevelBlock(source, top, "model"), spec.task);
  if (HasOwnObjective(spec)) {
    TopLevelBlock(source, top, "model")
        .Refuse("loss", "cannot be external in a submitted job, which can name no objective");
  }
  spec.data = ReadDataBlock(source, top.Find("data"), spec);
  BlockReader solver = TopLevelBlock(source, top, "solver");
  ReadSolverBlock(solver, spec);
  if (spec.method != Method::kAsySonata) {
    solver.Refuse("method", "must be asy-sonata; the others are only for `asysonata simulate`");
  }
  CheckSolverSuitsModel(solver, spec);
  CheckSubmittedTime(solver, spec.solver);
  ReadSubmittedPrivacy(TopLevelBlock(source, top, "privacy"), network, spec);
  WarnOfModel(source, spec);
  spec.warnings = source.warnings;
  return spec;
}

}  // namespace

absl::StatusOr<Spec> ParseSubmittedJob(std::string_view text, const std::string& file_name,
                                       const Spec& network) {
  SpecSource source = {.path = file_name.empty() ? "job" : file_name};
  ASSIGN_OR_RETURN(const YamlValue root, ParseSpecTree(text, source.path));
  Spec spec = ReadSubmittedTree(source, root, network);
  RETURN_IF_ERROR(source.status);
  return spec;
}

}  // namespace asysonata
