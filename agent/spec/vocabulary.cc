#include "agent/spec/vocabulary.h"

#include <algorithm>

#include "agent/base/text.h"
#include "agent/family/families.h"
#include "agent/spec/spec.h"

namespace asysonata {

const std::map<std::string, std::vector<std::string>>& SpecKeys() {
  static const std::map<std::string, std::vector<std::string>> keys = {
      {"",
       {"version", "name", "task", "model", "data", "agents", "graph", "solver", "faults",
        "security", "privacy", "default_name"}},
      {"model",
       {"loss", "l2", "intercept", "objective_timeout_s", "formula", "link", "l1",
        "standard_errors"}},
      {"data",
       {"format",  "columns",       "label",  "positive", "features",  "ignore",  "categorical",
        "missing", "file",          "split",  "encoding", "delimiter", "decimal", "header",
        "skip",    "missing_marks", "recode", "weights",  "reference", "by",      "window"}},
      {"agents",
       {"id",      "data",     "address",   "listen",  "metrics", "objective", "ssh",
        "slow_ms", "encoding", "delimiter", "decimal", "header",  "skip",      "missing_marks",
        "rename",  "recode",   "inbound",   "proxy",   "relay",   "policy"}},
      {"graph", {"edges", "topology", "out_degree", "seed", "file"}},
      {"solver",
       {"method", "step", "step_decay", "precondition", "tolerance", "timeout_s", "wait_s",
        "threads", "absent_after_s", "min_sites"}},
      {"faults", {"drop", "duplicate", "reorder", "delay_ms", "seed"}},
      {"security", {"certs", "insecure"}},
      {"privacy", {"secure_sums"}}};
  return keys;
}

const std::vector<std::string>& TaskWords() {
  static const std::vector<std::string> words = {"fit",      "average", "track",
                                                 "describe", "follow",  "serve"};
  return words;
}

const std::vector<std::string>& LossWords() {
  static const std::vector<std::string> words = [] {
    std::vector<std::string> names;
    for (const Loss loss : AllLosses()) names.emplace_back(LossName(loss));
    return names;
  }();
  return words;
}

const std::vector<std::string>& MethodWords() {
  static const std::vector<std::string> words = {"asy-sonata", "sonata", "asy-subpush", "asyspa"};
  return words;
}

const std::vector<std::string>& FormatWords() {
  static const std::vector<std::string> words = {"auto", "csv", "libsvm"};
  return words;
}

const std::vector<std::string>& SplitWords() {
  static const std::vector<std::string> words = {"blocks", "by-label"};
  return words;
}

std::string_view LikelyWord(std::string_view word, const std::vector<std::string>& words) {
  static const std::map<std::string, std::string> ours = {{"family", "loss"},
                                                          {"ridge", "l2"},
                                                          {"lasso", "l1"},
                                                          {"l1_ratio", "l1"},
                                                          {"vcov", "standard_errors"},
                                                          {"cov_type", "standard_errors"},
                                                          {"se", "standard_errors"},
                                                          {"robust", "standard_errors"},
                                                          {"cluster", "standard_errors"},
                                                          {"offset", "formula"},
                                                          {"strata", "formula"},
                                                          {"sample_weight", "weights"},
                                                          {"ref", "reference"},
                                                          {"relevel", "reference"},
                                                          {"baseline", "reference"},
                                                          {"group_by", "by"},
                                                          {"groupby", "by"},
                                                          {"summary", "describe"},
                                                          {"target", "label"},
                                                          {"response", "label"},
                                                          {"outcome", "label"},
                                                          {"sep", "delimiter"},
                                                          {"na_values", "missing_marks"},
                                                          {"na.strings", "missing_marks"},
                                                          {"sites", "agents"},
                                                          {"nodes", "agents"},
                                                          {"mean", "average"}};
  const std::string folded = FoldName(word);
  const auto known = ours.find(folded);
  if (known != ours.end() && std::ranges::count(words, known->second) > 0) return known->second;
  for (const Loss loss : AllLosses()) {
    const FamilyProfile& family = FamilyOf(loss).profile();
    if (std::ranges::count(family.aliases, folded) > 0 &&
        std::ranges::count(words, family.name) > 0) {
      return family.name;
    }
  }
  return NearestWord(word, words);
}

std::string_view AdviceOnKey(std::string_view key) {
  static constexpr char kPenalties[] =
      "the penalties are model.l1 for the lasso and model.l2 for ridge";
  static const std::map<std::string, std::string_view> advice = {
      {"lambda", kPenalties},
      {"alpha", kPenalties},
      {"penalty", kPenalties},
      {"ties", "a Cox model always handles ties by Efron's rule"},
      {"subset",
       "all complete rows are used; filter the files, or give the other rows a zero in "
       "data.weights"},
      {"offset", "write offset() in model.formula"},
      {"exposure", "write offset(log(COLUMN)) in model.formula"},
      {"strata", "write strata() in model.formula"},
      {"interactions", "write `a * b` in model.formula"},
      {"cluster", "write `standard_errors: {cluster: COLUMN}` under 'model'"},
      {"weight", "name the column in data.weights"},
      {"sample_weight", "name the column in data.weights"}};
  const auto found = advice.find(FoldName(key));
  return found == advice.end() ? "" : found->second;
}

const std::map<std::string, char>& DelimiterWords() {
  static const std::map<std::string, char> words = {{"comma", ','},
                                                    {"semicolon", ';'},
                                                    {"tab", '\t'},
                                                    {"space", Dialect::kSpaces},
                                                    {"wide-space", Dialect::kWideSpaces}};
  return words;
}

std::string_view TaskName(Task task) { return TaskWords()[static_cast<int>(task)]; }
std::string_view MethodName(Method method) { return MethodWords()[static_cast<int>(method)]; }

}  // namespace asysonata
