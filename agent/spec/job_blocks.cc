#include "agent/spec/job_blocks.h"

#include "agent/base/limits.h"
#include "agent/base/status_macros.h"
#include "agent/base/text.h"
#include "agent/formula/quoted_text.h"
#include "agent/spec/refusal.h"
#include "agent/spec/text_decoder.h"
#include "agent/spec/vocabulary.h"

namespace asysonata {
namespace {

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

}  // namespace

absl::StatusOr<YamlValue> ParseSpecTree(std::string_view text, const std::filesystem::path& path) {
  const absl::StatusOr<std::string> decoded = DecodeWholeText(text);
  RETURN_IF_ERROR(Located(path, 0, decoded.status()));
  ASSIGN_OR_RETURN(YamlValue root, ParseYaml(*decoded, path));
  if (root.kind == YamlValue::Kind::kNull) return Located(path, 0, Refusal("the spec is empty"));
  return root;
}

BlockReader TopLevelBlock(SpecSource& source, const BlockReader& top, const char* name) {
  return {source, top.Find(name), name, SpecKeys().at(name)};
}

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

// Masks cancel only in a sum over all sites, so whatever gossips cannot have them.
std::string ObstacleToSecureSums(const Spec& spec) {
  if (KeepsEstimate(spec.task)) {
    return Concat("is for the tasks fit, average and describe; `task: ", TaskName(spec.task),
                  "` sends each site's ", spec.task == Task::kTrack ? "signal" : "sums",
                  " unmasked");
  }
  if (spec.solver.min_sites > 0) {
    return "cannot be combined with solver.min_sites, since totals with and without a site give "
           "that site's sums";
  }
  if (spec.method != Method::kAsySonata) {
    return Concat("cannot be combined with solver.method ", MethodName(spec.method),
                  ", which sends each site's gradient unmasked");
  }
  if (!AllowsNewtonSteps(spec.solver)) {
    return "cannot be combined with a numeric solver.step or with `precondition: none`, whose "
           "descent sends each site's gradient unmasked; remove those keys";
  }
  const size_t sites = SitesOf(spec).size();
  if (sites >= kFewestMaskedSites) return "";
  return Concat("needs at least ", kFewestMaskedSites, " sites with data, and the job has ", sites,
                "; with fewer, the total less a site's own sums gives the other's");
}

void WarnOfModel(SpecSource& source, const Spec& spec) {
  const absl::StatusOr<Formula> formula = ParseFormula(spec.model.formula);
  if (const std::string order = formula.ok() ? FindAlphabeticalOrder(*formula) : "";
      !order.empty()) {
    source.warnings.push_back(
        Concat("in the formula, `", Printable(order),
               "` goes by the alphabet, and not by any order that the levels have; for some "
               "levels of a scale, name each with == and |"));
  }
  if (!spec.privacy.secure_sums || !SetsSitesApart(spec.model)) return;
  source.warnings.emplace_back(
      "the model uses site(), so some totals are of one site's rows alone, and secure sums do not "
      "hide those");
}

}  // namespace asysonata
