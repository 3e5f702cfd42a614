#include "agent/spec/model_block.h"

#include <algorithm>
#include <string>
#include <vector>

#include "absl/strings/str_join.h"
#include "agent/base/text.h"
#include "agent/family/linear_family.h"
#include "agent/formula/formula.h"
#include "agent/spec/refusal.h"
#include "agent/spec/vocabulary.h"

namespace asysonata {
namespace {

std::string ReadLink(BlockReader& block, Loss loss) {
  if (!block.Has("link")) return "";
  const std::vector<std::string> links = LinksOf(loss);
  if (links.empty()) {
    block.Refuse("link", Concat("does not apply to the ", LossName(loss), " loss"));
    return "";
  }
  const std::string link = block.Text("link").value_or(links[0]);
  if (std::ranges::count(links, link) > 0) return link == links[0] ? "" : link;
  // No nearest is named, since a link that is spelt alike is another model.
  block.Refuse("link",
               Concat("cannot be ", Quoted(link), "; the ", LossName(loss),
                      " loss has: ", absl::StrJoin(links, ", "),
                      FamilyOf(loss).has_two_classes() && link == "log"
                          ? "; for risk ratios, use `loss: poisson` with `standard_errors: robust`"
                          : ""));
  return "";
}

void RefuseQuasiFamily(BlockReader& block) {
  const std::string written = block.Text("loss").value_or("");
  std::string name = FoldName(written);
  std::erase_if(name, [](char letter) { return letter == '_' || letter == '-' || letter == ' '; });
  if (name != "quasipoisson" && name != "quasibinomial") return;
  block.Refuse(
      "loss",
      Concat(
          "cannot be ", Quoted(written),
          "; `loss: ", name == "quasipoisson" ? "poisson" : "logistic",
          "` has the same coefficients, and `standard_errors: robust` allows for overdispersion"));
}

ErrorSpec ReadErrors(SpecSource& source, BlockReader& block) {
  const YamlValue* value = block.Find("standard_errors");
  if (value == nullptr) return {};
  if (value->kind == YamlValue::Kind::kMap) {
    BlockReader errors(source, value, "model.standard_errors", {"cluster"});
    if (!errors.Has("cluster")) errors.Refuse("cluster", "is missing; give a column or site()");
    const std::string cluster = errors.Text("cluster").value_or("");
    if (cluster == "site()") return {.kind = ErrorSpec::Kind::kBySite};
    return {.kind = ErrorSpec::Kind::kByColumn, .cluster = cluster};
  }
  if (value->text == "robust") return {.kind = ErrorSpec::Kind::kRobust};
  if (value->text != "model") {
    block.Refuse("standard_errors",
                 "must be model, robust, {cluster: COLUMN} or {cluster: site()}");
  }
  return {};
}

absl::Status CheckSurvivalTerms(const std::string& text, const RightSide& right) {
  for (const Term& term : right.terms) {
    const Variable& variable = right.variables[term[0]];
    if (term.size() > 1 || variable.kind != Variable::Kind::kSite) continue;
    return FormulaError(text, variable.position,
                        "a Cox model is always stratified by site, so site() can have no "
                        "coefficient; remove it, or keep only an interaction such as `x:site()`");
  }
  if (!right.terms.empty() || right.has_dot) return absl::OkStatus();
  return FormulaError(text, text.size(), "a Cox model has no intercept, so it needs a term");
}

absl::Status CheckFormulaSuitsFamily(const std::string& text, const Formula& formula,
                                     const Family& family) {
  const std::string_view loss = family.profile().name;
  const Response::Kind kind = formula.response.kind;
  const auto refuse = [&](const auto&... words) { return FormulaError(text, 0, Concat(words...)); };
  if (family.has_event_times()) {
    if (kind == Response::Kind::kSurvival) return CheckSurvivalTerms(text, formula.right);
    return refuse("the ", loss, " loss needs `Surv(time, event)` on the left");
  }
  if (kind == Response::Kind::kSurvival) return refuse("Surv() needs `loss: cox`, not ", loss);
  // Counts of two classes have a likelihood only where a link gives their probability.
  if (kind == Response::Kind::kCounts &&
      (!family.has_two_classes() || family.profile().link.empty())) {
    return refuse("cbind() needs `loss: logistic`, not ", loss);
  }
  if (kind == Response::Kind::kFactor && !family.has_classes()) {
    return refuse("the ", loss, " loss needs a numeric label, not a factor");
  }
  if (family.has_margin_per_class() && !formula.right.offsets.empty()) {
    return FormulaError(
        text, formula.right.offsets[0].position,
        Concat("an offset would move every class alike, so the ", loss, " loss takes none"));
  }
  if (formula.right.strata.empty()) return absl::OkStatus();
  return FormulaError(text, formula.right.strata[0].position,
                      Concat("strata() needs `loss: cox`; with ", loss, ", use factor()"));
}

void ReadFormula(BlockReader& block, ModelSpec& model) {
  const Family& family = model.family();
  const std::optional<std::string> text = block.Text("formula");
  if (!text) {
    if (!family.has_event_times()) return;
    return block.Refuse("formula", Concat("is missing; the ", LossName(model.loss),
                                          " loss needs one, such as `Surv(time, event) ~ .`"));
  }
  const absl::StatusOr<Formula> formula = ParseFormula(*text);
  const absl::Status status =
      formula.ok() ? CheckFormulaSuitsFamily(*text, *formula, family) : formula.status();
  if (!status.ok()) return block.Refuse("formula", Concat("is wrong ", status.message()));
  model.formula = *text;
  if (formula->right.intercept && !family.has_event_times()) return;
  if (block.Has("intercept") && model.intercept) {
    block.Refuse("intercept", family.has_event_times()
                                  ? "cannot be true, since a Cox model has none"
                                  : "is true, but the formula removes the intercept");
  }
  model.intercept = false;
}

void CheckPenaltyAndErrors(BlockReader& block, const ModelSpec& model) {
  const LinearFamily* family = model.family().AsLinearFamily();
  const std::string_view loss = LossName(model.loss);
  if (model.l1 > 0 && (family == nullptr || !family->is_convex())) {
    block.Refuse("l1", Concat("needs a convex loss of rows, which ", loss, " is not"));
  }
  if (!model.errors.is_sandwich()) return;
  if (family == nullptr || family->traits().dispersion == Dispersion::kUndefined) {
    block.Refuse("standard_errors", Concat("cannot be chosen: the ", loss, " loss gives none"));
  } else if (model.l1 > 0 || model.l2 > 0) {
    block.Refuse("standard_errors",
                 "cannot be chosen with model.l1 or model.l2, since a penalised fit gives none");
  }
}

}  // namespace

ModelSpec ReadModelBlock(SpecSource& source, BlockReader block, Task task) {
  ModelSpec model;
  if (FitsModel(task) && !block.Has("loss")) {
    block.Refuse("loss", Concat("is missing; choose one of: ", absl::StrJoin(LossWords(), ", ")));
  }
  RefuseQuasiFamily(block);
  model.loss = block.Choice<Loss>("loss", LossWords()).value_or(model.loss);
  model.l2 = block.Number("l2", kNotNegative).value_or(model.l2);
  model.intercept = block.Flag("intercept").value_or(model.intercept);
  model.objective_timeout =
      block.Number("objective_timeout_s", kDuration).value_or(model.objective_timeout);
  if (!FitsModel(task)) {
    for (const char* key : {"formula", "link", "l1", "standard_errors"}) {
      if (block.Has(key)) block.Refuse(key, Concat("is for `task: fit`, not ", TaskName(task)));
    }
    return model;
  }
  if (!model.family().reads_rows() && block.Has("formula")) {
    block.Refuse("formula", "does not apply to `loss: external`, which reads no rows");
  }
  model.link = ReadLink(block, model.loss);
  model.l1 = block.Number("l1", kNotNegative).value_or(model.l1);
  model.errors = ReadErrors(source, block);
  ReadFormula(block, model);
  CheckPenaltyAndErrors(block, model);
  if (task == Task::kFollow && model.l1 > 0) {
    block.Refuse("l1", "is not smooth, and `task: follow` needs a smooth objective; use model.l2");
  } else if (task == Task::kFollow && model.errors.is_sandwich()) {
    block.Refuse("standard_errors", "is for `task: fit`; `task: follow` gives none");
  }
  return model;
}

bool SetsSitesApart(const ModelSpec& model) {
  if (model.errors.kind == ErrorSpec::Kind::kBySite) return true;
  if (model.formula.empty()) return false;
  const absl::StatusOr<Formula> formula = ParseFormula(model.formula);
  return formula.ok() &&
         std::ranges::count(formula->right.variables, Variable::Kind::kSite, &Variable::kind) > 0;
}

void CheckSolverSuitsModel(BlockReader solver, const Spec& spec) {
  const LinearFamily* family = spec.model.family().AsLinearFamily();
  const bool has_shape = FitsModel(spec.task) && family != nullptr && family->traits().has_shape;
  const bool describes = spec.task == Task::kDescribe;
  const bool is_for_task = describes || spec.task == Task::kFollow;
  if (!is_for_task && !has_shape && spec.model.l1 == 0) return;
  const std::string what = is_for_task ? Concat("`task: ", TaskName(spec.task), "`")
                           : has_shape ? Concat("the ", LossName(spec.model.loss), " loss")
                                       : "model.l1";
  if (spec.method != Method::kAsySonata) {
    solver.Refuse("method", Concat("must be asy-sonata for ", what));
  }
  if (describes) return;
  const std::string why = Concat("must be auto for ", what, ", which needs Newton steps");
  if (spec.solver.step) solver.Refuse("step", why);
  if (!spec.solver.precondition) solver.Refuse("precondition", why);
}

}  // namespace asysonata
