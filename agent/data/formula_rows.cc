#include "agent/data/formula_rows.h"

#include <algorithm>
#include <utility>

#include "absl/strings/match.h"
#include "agent/base/status_macros.h"
#include "agent/base/text.h"
#include "agent/data/file_source.h"
#include "agent/data/model_frame.h"
#include "agent/data/needed_columns.h"
#include "agent/formula/formula.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

constexpr char kSiteColumn[] = "site";

// Returns whether the formula has site().
bool TakeSiteFromColumn(RightSide& right) {
  const auto site = std::ranges::find(right.variables, Variable::Kind::kSite, &Variable::kind);
  if (site == right.variables.end()) return false;
  site->kind = Variable::Kind::kFactor;
  site->value = {.kind = Expression::Kind::kName, .text = kSiteColumn};
  return true;
}

void NeedColumnsOf(const Formula& formula, const Encoding& encoding, DataSpec& data) {
  data.only_needed = true;
  ColumnUses uses;
  for (const Term& term : formula.right.terms) {
    for (const int variable : term) uses.Add(formula.right.variables[variable]);
  }
  for (const Expression& offset : formula.right.offsets) uses.Add(offset);
  for (const ColumnUse& use : uses.list()) AddNeeded({use.name, "the formula", use.as_text}, data);
  for (const EncodedColumn& column : encoding.columns) {
    if (!column.levels.empty()) data.categorical.push_back(column.name);
  }
  if (formula.response.parts.size() > 1) return;
  ColumnUses label;
  label.Add(formula.response);
  for (const ColumnUse& use : label.list()) {
    const bool is_outcome = IsOutcome(use.name, formula.response);
    AddNeeded(
        {.name = use.name,
         .key = "the formula",
         .as_text = use.as_text,
         .optional = true,
         .meaning = is_outcome ? NeededColumn::Meaning::kOutcome : NeededColumn::Meaning::kAny},
        data);
  }
}

}  // namespace

absl::StatusOr<Table> ReadFormulaRows(const Encoding& encoding, DataSpec data,
                                      const std::string& site) {
  ASSIGN_OR_RETURN(Formula formula, ParseFormula(encoding.formula, encoding.dot_columns));
  const bool reads_site = site.empty() && TakeSiteFromColumn(formula.right);
  NeedColumnsOf(formula, encoding, data);
  const absl::StatusOr<Table> table = ReadTable(data, LabelUse::kIfPresent);
  if (reads_site &&
      absl::StrContains(table.status().message(), "needs column " + Quoted(kSiteColumn))) {
    return Located(data.file, 0,
                   Refusal("the model has site(), so give the rows' site with --site ID, or in a "
                           "column named ",
                           Quoted(kSiteColumn)));
  }
  RETURN_IF_ERROR(table.status());
  ASSIGN_OR_RETURN(Table frame, FrameForPrediction(*table, formula, !encoding.classes.empty()));
  NameSite(site, frame);
  return frame;
}

}  // namespace asysonata
