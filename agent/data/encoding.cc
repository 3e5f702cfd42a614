#include "agent/data/encoding.h"

#include <algorithm>
#include <set>
#include <unordered_set>
#include <utility>

#include "absl/strings/numbers.h"
#include "absl/strings/str_join.h"
#include "agent/base/limits.h"
#include "agent/base/status_macros.h"
#include "agent/base/text.h"
#include "agent/data/cell.h"
#include "agent/data/disagreements.h"
#include "agent/data/dot_columns.h"
#include "agent/data/model_frame.h"
#include "agent/data/term_encoding.h"
#include "agent/formula/formula.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

absl::StatusOr<std::set<int>> ParseIndices(const std::vector<std::string>& names, const char* key,
                                           int first, int64_t last) {
  std::set<int> indices;
  for (const std::string& name : names) {
    int index = 0;
    if (!absl::SimpleAtoi(name, &index) || index < first || index > last) {
      return Refusal(key, " lists ", Quoted(name), ", but the LIBSVM features are named ", first,
                     " to ", last);
    }
    indices.insert(index);
  }
  return indices;
}

absl::Status NameLibsvmFeatures(const DataSpec& data, const Schema& agreed, Encoding& encoding) {
  const int first = encoding.first_index = agreed.has_index_zero ? 0 : 1;
  encoding.features = static_cast<int>(agreed.dimension + 1 - first);
  if (data.features.empty() && data.ignore.empty()) return absl::OkStatus();
  ASSIGN_OR_RETURN(const auto chosen,
                   ParseIndices(data.features, "data.features", first, agreed.dimension));
  ASSIGN_OR_RETURN(const auto ignored,
                   ParseIndices(data.ignore, "data.ignore", first, agreed.dimension));
  for (int index = first; index <= agreed.dimension; ++index) {
    const bool used = chosen.empty() ? !ignored.contains(index) : chosen.contains(index);
    if (used) encoding.feature_names.push_back(Concat(index));
  }
  encoding.features = static_cast<int>(encoding.feature_names.size());
  return absl::OkStatus();
}

// The label's own spelling of a value of `data.positive`.
std::string PositiveLabel(const std::string& text, const Schema& agreed) {
  std::string name = LevelName(CleanCell(text), '.');
  const std::vector<std::string>& labels = agreed.label.levels;
  const auto found = std::ranges::find(labels, Composed(name), Composed);
  return agreed.all_current && found != labels.end() ? *found : name;
}

// Where a column has no twins its spellings stay, since their byte order decides the reference
// level and the positive class.
void UnifyColumnSpellings(ColumnSchema& column) {
  if (std::ranges::all_of(column.levels, IsAscii)) return;
  std::vector<std::string> names;
  names.reserve(column.levels.size());
  for (const std::string& level : column.levels) names.push_back(Composed(level));
  if (std::set<std::string_view>(names.begin(), names.end()).size() == names.size()) return;
  RenameLevels(std::move(names), column);
}

// Divides the labels into the negative and the positive class.
absl::Status ChooseTwoClasses(const Spec& spec, const Schema& agreed, Encoding& encoding) {
  const DataSpec& data = spec.data;
  const std::vector<std::string>& labels = encoding.labels = encoding.classes;
  if (data.positive.empty() && labels.size() > 2) {
    const std::string apart = DescribeSitesApart(spec, agreed, agreed.label);
    return Refusal("the label has ", labels.size(), " values, ", QuotedList(labels),
                   apart.empty() ? "" : "; ", apart,
                   "; list the positive ones in data.positive, map them with `recode`, or choose "
                   "`loss: softmax`");
  }
  if (data.positive.empty()) encoding.positive = {labels.back()};
  for (const std::string& text : data.positive) {
    encoding.positive.push_back(PositiveLabel(text, agreed));
  }
  std::vector<std::string> sides[2];
  for (const std::string& label : labels) {
    sides[std::ranges::count(encoding.positive, label) > 0 ? 1 : 0].push_back(label);
  }
  if (sides[0].empty() || sides[1].empty()) {
    return Refusal("data.positive lists ", QuotedList(data.positive), ", which covers ",
                   sides[0].empty() ? "all" : "none", " of the labels: ", QuotedList(labels));
  }
  encoding.classes = {absl::StrJoin(sides[0], "|"), absl::StrJoin(sides[1], "|")};
  return absl::OkStatus();
}

// R's rule for Surv(), applied to the labels of all sites, since one site may have a single value.
absl::Status ChooseEvents(const Spec& spec, const Schema& agreed, Encoding& encoding) {
  const DataSpec& data = spec.data;
  const std::vector<std::string>& labels = encoding.labels = agreed.label.levels;
  for (const std::string& text : data.positive) {
    encoding.positive.push_back(PositiveLabel(text, agreed));
  }
  const bool counts_from_one = std::ranges::count(labels, "2") > 0;
  for (size_t k = 0; k < labels.size() && data.positive.empty(); ++k) {
    const std::optional<double> number = ParseNumber(labels[k], '.');
    const double code =
        number ? *number - (counts_from_one ? 1 : 0) : ParseLogical(labels[k]).value_or(-1);
    if (code == 1) encoding.positive.push_back(labels[k]);
    if (code == 0 || code == 1) continue;
    // A site that has three values by itself has refused them already.
    if (labels.size() > 2) {
      const std::string apart = DescribeSitesApart(spec, agreed, agreed.label);
      return Refusal("the event of ", Quoted(encoding.label), " has the values ",
                     QuotedList(labels),
                     ", but no site has them all, so the sites seem to code it differently",
                     apart.empty() ? "" : "; ", apart,
                     "; map one coding to the other with `recode` on an agent; only if each value "
                     "means the same at every site, list the events in data.positive");
    }
    return Refusal("the event of ", Quoted(encoding.label), " has the values ", QuotedList(labels),
                   ", and not 0 and 1, 1 and 2, or FALSE and TRUE; list those that are events in "
                   "data.positive, or map them with `recode`");
  }
  if (std::ranges::find_first_of(labels, encoding.positive) != labels.end())
    return absl::OkStatus();
  return Refusal("no row at any site ends in an event: that of ", Quoted(encoding.label),
                 " has only ", QuotedList(labels), "; see data.positive");
}

absl::Status PutLevelFirst(const std::string& wanted, EncodedColumn& column) {
  std::vector<std::string>& levels = column.levels;
  const auto found =
      std::ranges::find(levels, Composed(LevelName(CleanCell(wanted), '.')), Composed);
  if (found == levels.end()) {
    return Refusal("data.reference gives ", Quoted(wanted), " for column ",
                   Quoted(column.plain_name()), ", but no site has that level; the nearest is ",
                   Quoted(NearestWord(wanted, levels)));
  }
  std::rotate(levels.begin(), found, found + 1);
  return absl::OkStatus();
}

absl::Status ChooseReference(const std::string& name, const std::string& level,
                             Encoding& encoding) {
  std::vector<std::string> categories;
  for (const EncodedColumn& column : encoding.columns) {
    if (!column.levels.empty()) categories.push_back(column.plain_name());
  }
  const bool is_exact = std::ranges::count(categories, name) > 0;
  bool found = false;
  for (EncodedColumn& column : encoding.columns) {
    const bool matches =
        column.name == name ||
        (is_exact ? column.plain_name() == name : FoldName(column.plain_name()) == FoldName(name));
    if (!matches || column.levels.empty()) continue;
    RETURN_IF_ERROR(PutLevelFirst(level, column));
    found = true;
  }
  if (found) return absl::OkStatus();
  return Refusal(
      "data.reference names ", Quoted(name), ", which is no category of the model",
      categories.empty() ? "" : "; the nearest is " + Quoted(NearestWord(name, categories)),
      "; a column of numbers needs factor() or data.categorical");
}

absl::Status AddFormula(const Spec& spec, const Schema& agreed, Encoding& encoding) {
  ASSIGN_OR_RETURN(const Formula formula, ParseFormula(spec.model.formula));
  encoding.formula = spec.model.formula;
  // A baseline hazard takes the place of an intercept.
  encoding.has_reference_levels |= spec.model.family().has_event_times();
  if (formula.right.has_dot) {
    encoding.dot_columns = DotColumnsOfFrame(spec, formula, SignalNames(agreed));
  }
  return EncodeTerms(encoding);
}

}  // namespace

std::string Encoding::FeatureName(int feature) const {
  return feature_names.empty() ? std::to_string(first_index + feature) : feature_names[feature];
}

std::vector<EncodedTerm> Encoding::Terms() const {
  if (!formula.empty()) return terms;
  std::vector<EncodedTerm> plain;
  int first = 0;
  for (int k = 0; k < std::ssize(columns); ++k) {
    const int levels = static_cast<int>(columns[k].levels.size());
    const bool has_reference = has_reference_levels && levels > 0;
    plain.push_back(
        {{{k, has_reference}}, first, has_reference ? levels - 1 : std::max(levels, 1)});
    first += plain.back().features;
  }
  return plain;
}

std::vector<FeatureRun> Encoding::MainEffects() const {
  std::vector<FeatureRun> runs;
  for (const EncodedTerm& term : Terms()) {
    if (term.parts.size() > 1 || !term.parts[0].has_reference) continue;
    runs.push_back({term.parts[0].column, term.first_feature, term.features});
  }
  return runs;
}

std::vector<std::pair<std::string, std::string>> Encoding::References() const {
  std::set<int> contrasted;
  for (const EncodedTerm& term : Terms()) {
    for (const TermPart& part : term.parts) {
      if (part.has_reference) contrasted.insert(part.column);
    }
  }
  std::vector<std::pair<std::string, std::string>> references;
  references.reserve(contrasted.size());
  for (const int k : contrasted)
    references.emplace_back(columns[k].plain_name(), columns[k].levels[0]);
  return references;
}

void SortClasses(std::vector<std::string>& classes) {
  const auto number = [](const std::string& text) { return ParseNumber(text, '.'); };
  std::ranges::sort(classes);
  if (std::ranges::all_of(classes, [&](const auto& text) { return number(text).has_value(); })) {
    std::ranges::stable_sort(classes, {}, number);
  }
}

absl::Status NameFeatures(Encoding& encoding) {
  std::vector<std::string>& names = encoding.feature_names = TermFeatureNames(encoding);
  for (const EncodedColumn& column : encoding.columns) {
    if (!encoding.formula.empty()) break;
    if (column.levels.empty()) names.push_back(column.name);
    for (size_t level = encoding.has_reference_levels; level < column.levels.size(); ++level) {
      names.push_back(Concat(column.name, "=", column.levels[level]));
    }
    if (names.size() > kMaxParameters) {
      return Refusal("the categories make more than the limit of ", kMaxParameters, " features");
    }
  }
  encoding.features = static_cast<int>(names.size());
  std::unordered_set<std::string_view> seen;
  for (const std::string& name : names) {
    if (!seen.insert(name).second) return Refusal("two features would be named ", Quoted(name));
  }
  return absl::OkStatus();
}

Schema UnifySpellings(Schema agreed) {
  if (!agreed.all_current) return agreed;
  for (ColumnSchema& column : agreed.columns) UnifyColumnSpellings(column);
  UnifyColumnSpellings(agreed.label);
  return agreed;
}

absl::StatusOr<Encoding> MakeFeatureEncoding(const Spec& spec, const Schema& agreed) {
  if (!agreed.has_rows) return Refusal("no site has a complete row");
  Encoding encoding{.libsvm = agreed.kind == Schema::Kind::kLibsvm,
                    .has_reference_levels = FitsModel(spec.task) && spec.model.intercept,
                    .label = agreed.label.name,
                    .header = spec.data.columns,
                    .translation = spec.data.translation};
  for (const ColumnSchema& column : agreed.columns) {
    encoding.columns.push_back({column.name, column.levels});
  }
  if (!spec.model.formula.empty()) RETURN_IF_ERROR(AddFormula(spec, agreed, encoding));
  RETURN_IF_ERROR(encoding.libsvm ? NameLibsvmFeatures(spec.data, agreed, encoding)
                                  : NameFeatures(encoding));
  return encoding;
}

absl::StatusOr<Encoding> MakeEncoding(const Spec& spec, const Schema& agreed) {
  ASSIGN_OR_RETURN(Encoding encoding, MakeFeatureEncoding(spec, agreed));
  if (!FitsModel(spec.task)) return encoding;
  for (const auto& [name, level] : spec.data.reference) {
    RETURN_IF_ERROR(ChooseReference(name, level, encoding));
  }
  if (!spec.data.reference.empty()) RETURN_IF_ERROR(NameFeatures(encoding));
  const Family& family = spec.model.family();
  if (family.has_event_times()) RETURN_IF_ERROR(ChooseEvents(spec, agreed, encoding));
  if (!family.has_classes()) return encoding;
  if (RolesOf(spec).counts) {
    encoding.classes = {"failure", "success"};
    return encoding;
  }
  encoding.classes = agreed.label.levels;
  SortClasses(encoding.classes);
  if (encoding.classes.size() < 2) {
    return Refusal("every row at every site has the label ", QuotedList(encoding.classes),
                   ", and the ", LossName(spec.model.loss), " loss needs two classes");
  }
  if (family.has_two_classes()) RETURN_IF_ERROR(ChooseTwoClasses(spec, agreed, encoding));
  return encoding;
}

}  // namespace asysonata
