#include "agent/spec/data_block.h"

#include <algorithm>
#include <set>

#include "absl/strings/ascii.h"
#include "agent/base/name_list.h"
#include "agent/base/status_macros.h"
#include "agent/base/text.h"
#include "agent/formula/formula.h"
#include "agent/spec/refusal.h"
#include "agent/spec/translation_keys.h"
#include "agent/spec/vocabulary.h"

namespace asysonata {
namespace {

std::optional<char> ReadDelimiter(BlockReader& block) {
  const std::optional<std::string> text = block.Text("delimiter");
  if (!text) return std::nullopt;
  if (DelimiterWords().contains(*text)) return DelimiterWords().at(*text);
  if (*text == "\\t" || *text == "\t") return '\t';
  const char sign = text->front();
  const bool in_numbers = sign == '.' || sign == '-' || sign == '+';
  if (text->size() == 1 && (sign == ' ' || absl::ascii_ispunct(sign)) && sign != '"' &&
      !in_numbers) {
    return sign;
  }
  block.Refuse("delimiter", Concat("must be comma, semicolon, tab, space, wide-space or one sign "
                                   "such as \"|\", not ",
                                   Quoted(*text)));
  return std::nullopt;
}

std::vector<std::string> ReadDistinctNames(BlockReader& data, const char* key) {
  std::vector<std::string> names = data.Texts(key);
  std::set<std::string_view> seen;
  for (const std::string& name : names) {
    if (!seen.insert(name).second) data.Refuse(key, Concat("has a duplicate: ", Quoted(name)));
  }
  return names;
}

void CheckColumnRoles(BlockReader& data, const DataSpec& read) {
  const std::set<std::string_view> ignored(read.ignore.begin(), read.ignore.end());
  if (data.Has("features") && read.features.empty()) data.Refuse("features", "must not be empty");
  for (const std::string& name : read.features) {
    if (name == read.label) data.Refuse("features", Concat("lists the label, ", Quoted(name)));
    if (ignored.contains(name)) {
      data.Refuse("features", Concat("and data.ignore both list ", Quoted(name)));
    }
  }
  if (read.label && ignored.contains(*read.label)) {
    data.Refuse("ignore", Concat("lists the label, ", Quoted(*read.label)));
  }
}

void CheckKeysSuitTask(BlockReader& data, const Spec& spec) {
  for (const char* key : {"weights", "reference"}) {
    if (!data.Has(key)) continue;
    if (!FitsModel(spec.task)) {
      data.Refuse(key, Concat("is for `task: fit`, not ", TaskName(spec.task)));
    } else if (HasOwnObjective(spec)) {
      data.Refuse(key, "does not apply to `loss: external`, which reads no rows");
    }
  }
  if (data.Has("window") && spec.task != Task::kFollow) {
    data.Refuse("window", Concat("is for `task: follow`, not ", TaskName(spec.task)));
  } else if (data.Has("window") && HasOwnObjective(spec)) {
    data.Refuse("window", "does not apply to `loss: external`, which reads no rows");
  }
  if (data.Has("by") && spec.task != Task::kDescribe) {
    data.Refuse("by", Concat("is for `task: describe`, not ", TaskName(spec.task)));
  }
}

void CheckKeysSuitModel(BlockReader& data, const DataSpec& read, const ModelSpec& model) {
  if (model.formula.empty()) {
    for (const std::string& name : {read.weights.value_or(""), model.errors.cluster}) {
      if (name.empty() || (name != read.label && std::ranges::count(read.features, name) == 0))
        continue;
      data.Refuse(name == read.label ? "label" : "features",
                  Concat("names ", Quoted(name),
                         ", which holds the weights or the clusters; "
                         "only model.formula can use a column in both ways"));
    }
    return;
  }
  for (const char* key : {"label", "features"}) {
    if (data.Has(key))
      data.Refuse(key,
                  "cannot be combined with model.formula, which names the label and the features");
  }
  const absl::StatusOr<Formula> formula = ParseFormula(model.formula);
  if (formula.ok() && formula->response.kind == Response::Kind::kCounts && !read.positive.empty()) {
    data.Refuse("positive", "does not apply to cbind(), whose first count is the positive one");
  }
}

std::string TwoClassLosses() {
  std::vector<std::string> names;
  for (const Loss loss : AllLosses()) {
    if (FamilyOf(loss).has_two_classes()) names.emplace_back(LossName(loss));
  }
  return NameList(names);
}

}  // namespace

Dialect ReadDialect(BlockReader& block) {
  Dialect dialect;
  dialect.encoding = block.Text("encoding").value_or("");
  dialect.delimiter = ReadDelimiter(block);
  if (const std::optional<int> mark = block.Choice("decimal", {".", ",", "point", "comma"})) {
    dialect.decimal = *mark % 2 == 0 ? '.' : ',';
  }
  dialect.header = block.Flag("header");
  dialect.skip = block.Whole("skip", 0, 1'000'000);
  return dialect;
}

absl::StatusOr<Dialect> ParseDialect(const std::map<std::string, std::string>& settings) {
  YamlValue map = {.kind = YamlValue::Kind::kMap};
  for (const auto& [key, text] : settings) {
    map.items.push_back({.kind = YamlValue::Kind::kScalar, .key = key, .text = text});
  }
  SpecSource source = {.path = "the command line"};
  BlockReader block(source, &map, "", SpecKeys().at("data"));
  Dialect dialect = ReadDialect(block);
  RETURN_IF_ERROR(source.status);
  return dialect;
}

DataSpec ReadDataBlock(SpecSource& source, const YamlValue* block, const Spec& spec) {
  BlockReader data(source, block, "data", SpecKeys().at("data"));
  DataSpec read;
  read.format = data.Choice<DataSpec::Format>("format", FormatWords()).value_or(read.format);
  read.columns = ReadDistinctNames(data, "columns");
  read.label = data.Text("label");
  read.positive = data.Texts("positive");
  read.features = ReadDistinctNames(data, "features");
  read.ignore = data.Texts("ignore");
  read.categorical = data.Texts("categorical");
  read.drop_missing = data.Choice("missing", {"drop", "error"}).value_or(0) == 0;
  read.file = source.Resolve(data.Path("file"));
  read.split = data.Choice<DataSpec::Split>("split", SplitWords()).value_or(read.split);
  read.dialect = ReadDialect(data);
  read.translation = ReadTranslation(source, data);
  read.weights = data.Text("weights");
  read.by = data.Text("by");
  read.window = static_cast<int64_t>(data.Whole("window", 1, INT32_MAX).value_or(0));
  read.reference = ReadTextMap(source, data.Find("reference"), "data.reference", "{ward: medical}");
  for (const char* key : {"label", "positive", "features", "ignore", "categorical"}) {
    if (data.IsNull(key)) read.null_keys.emplace_back(key);
  }

  CheckColumnRoles(data, read);
  CheckKeysSuitTask(data, spec);
  CheckKeysSuitModel(data, read, spec.model);
  if (data.Has("split") && read.file.empty()) data.Refuse("split", "needs data.file");
  if (spec.task == Task::kFollow && read.split == DataSpec::Split::kByLabel) {
    data.Refuse("split", "cannot be by-label for `task: follow`, which deals the rows out in turn");
  }
  const Loss loss = spec.model.loss;
  if (FitsModel(spec.task) && !read.positive.empty() && !FamilyOf(loss).has_two_classes() &&
      !FamilyOf(loss).has_event_times()) {
    data.Refuse("positive",
                Concat("applies to the ", TwoClassLosses(), " losses, not to ", LossName(loss)));
  }
  return read;
}

}  // namespace asysonata
