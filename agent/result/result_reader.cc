#include <algorithm>
#include <limits>
#include <nlohmann/json.hpp>
#include <utility>

#include "agent/base/files.h"
#include "agent/base/status_macros.h"
#include "agent/base/text.h"
#include "agent/data/encoding.h"
#include "agent/result/description_json.h"
#include "agent/result/encoding_json.h"
#include "agent/result/result_json.h"
#include "agent/result/result_tree.h"
#include "agent/spec/refusal.h"
#include "agent/spec/vocabulary.h"

namespace asysonata {
namespace {

using SortedJson = nlohmann::json;

template <typename Enum>
absl::StatusOr<Enum> ReadWord(const SortedJson& json, const char* key,
                              const std::vector<std::string>& words) {
  const std::string word = json.at(key).get<std::string>();
  const auto found = std::ranges::find(words, word);
  if (found == words.end()) return Refusal("the ", key, " ", Quoted(word), " is unknown");
  return static_cast<Enum>(found - words.begin());
}

double NumberOrNan(const SortedJson& json) {
  return json.is_null() ? std::numeric_limits<double>::quiet_NaN() : json.get<double>();
}

// `field` finds the term's entry for a name such as "p_value".
absl::StatusOr<Coefficient> ReadTerm(std::string name, const SortedJson& value, size_t outputs,
                                     bool has_inference, auto field) {
  Coefficient term{std::move(name),
                   value.is_array() ? value.get<Vector>() : Vector{value.get<double>()}};
  if (term.values.size() != outputs) return Refusal(Quoted(term.name), " needs one value a class");
  if (!has_inference || field("standard_error").is_null()) return term;
  for (size_t k = 0; k < outputs; ++k) {
    const auto of = [&](const char* key) -> const SortedJson& {
      return value.is_array() ? field(key).at(k) : field(key);
    };
    Inference& inference = term.inference.emplace_back();
    if (of("standard_error").is_null()) continue;
    const SortedJson& interval = of("confidence_interval");
    inference = {of("standard_error"), NumberOrNan(of("statistic")), NumberOrNan(of("p_value")),
                 NumberOrNan(interval.at(0)), NumberOrNan(interval.at(1))};
  }
  return term;
}

// Shorter names come first, so that those which are numbers are in their order.
std::pair<size_t, std::string_view> RankOfName(std::string_view name) {
  return {name.size(), name};
}

// The members of "coefficients", by the rank of their names. Of two with one name the last counts.
class CoefficientIndex {
 public:
  explicit CoefficientIndex(const ResultTree& tree) : tree_(tree) {
    members_.reserve(tree.coefficients.size());
    for (const Member& member : tree.coefficients) members_.push_back(&member);
    if (!std::ranges::is_sorted(members_, {}, Rank)) std::ranges::stable_sort(members_, {}, Rank);
    const auto same = [](const Member* a, const Member* b) { return a->first == b->first; };
    members_.erase(members_.begin(), std::unique(members_.rbegin(), members_.rend(), same).base());
  }

  std::vector<std::string> Names() const {
    std::vector<std::string> names;
    names.reserve(members_.size());
    for (const Member* member : members_) names.push_back(member->first);
    return names;
  }

  // Looks first at the place `guess`. Throws as the tree does for a key that it lacks.
  const SortedJson& At(const std::string& name, size_t guess) const {
    if (guess < members_.size() && members_[guess]->first == name) return members_[guess]->second;
    const auto found = std::ranges::lower_bound(members_, RankOfName(name), {}, Rank);
    if (found != members_.end() && (*found)->first == name) return (*found)->second;
    return tree_.fields.at("coefficients").at(name);
  }

 private:
  using Member = ResultTree::Members::value_type;
  static std::pair<size_t, std::string_view> Rank(const Member* member) {
    return RankOfName(member->first);
  }

  const ResultTree& tree_;
  std::vector<const Member*> members_;
};

absl::StatusOr<Encoding> ReadEncoding(const SortedJson& json, const CoefficientIndex& coefficients,
                                      const Family& family) {
  Encoding encoding{.classes = json.value("classes", std::vector<std::string>())};
  if (family.reads_rows()) {
    const SortedJson& saved = json.at("encoding");
    VisitEncodingFields(encoding,
                        [&](const char* key, auto& value) { saved.at(key).get_to(value); });
    for (const SortedJson& column : saved.at("columns")) {
      encoding.columns.push_back({column.at("name"), column.at("levels")});
    }
    Translation& translation = encoding.translation;
    if (saved.contains("missing_marks")) {
      saved.at("missing_marks").get_to(translation.missing_marks.emplace());
    }
    if (saved.contains("recode")) saved.at("recode").get_to(translation.recode);
    RETURN_IF_ERROR(ReadFormulaFields(saved, encoding));
  }
  if (family.has_classes() ? encoding.classes.size() < 2 : !encoding.classes.empty()) {
    return Refusal("the classes do not suit the ", family.profile().name, " loss");
  }
  if (encoding.libsvm || !family.reads_rows()) {
    encoding.feature_names = coefficients.Names();
    encoding.features = static_cast<int>(encoding.feature_names.size());
  } else {
    RETURN_IF_ERROR(NameFeatures(encoding));
  }
  return encoding;
}

// Empty for the loss's default.
absl::StatusOr<std::string> ReadLink(const SortedJson& json, Loss loss) {
  std::string link = json.value("link", "");
  if (link.empty()) return link;
  const std::vector<std::string> links = LinksOf(loss);
  if (std::ranges::find(links, link) == links.end()) {
    return Refusal("the ", LossName(loss), " loss has no link ", Quoted(link));
  }
  if (link == links.front()) link.clear();
  return link;
}

absl::StatusOr<ErrorSpec> ReadErrorKind(const SortedJson& json) {
  const std::string type = json.value("standard_error_type", "model");
  if (type == "model") return ErrorSpec{};
  if (type == "robust") return ErrorSpec{ErrorSpec::Kind::kRobust};
  if (type != "cluster") return Refusal("the standard_error_type ", Quoted(type), " is unknown");
  const std::string cluster = json.at("cluster");
  if (cluster == kSiteCluster) return ErrorSpec{ErrorSpec::Kind::kBySite};
  return ErrorSpec{ErrorSpec::Kind::kByColumn, cluster};
}

absl::Status ReadStatistics(const SortedJson& json, FittedModel& model) {
  for (const auto& [key, member] : kFitStatistics) {
    if (json.contains(key)) model.statistics.*member = NumberOrNan(json.at(key));
  }
  if (!json.contains("covariance")) return absl::OkStatus();
  const size_t size = (model.coefficients.size() + (model.intercept ? 1 : 0)) * model.outputs();
  const auto is_full = [&](const SortedJson& list) {
    return list.is_array() && list.size() == size;
  };
  const SortedJson& rows = json.at("covariance");
  if (!is_full(rows) || !std::all_of(rows.begin(), rows.end(), is_full)) {
    return Refusal("the covariance needs a row and a column for each parameter");
  }
  for (const SortedJson& row : rows) {
    Vector& cells = model.covariance.emplace_back();
    for (const SortedJson& cell : row) cells.push_back(NumberOrNan(cell));
  }
  return absl::OkStatus();
}

absl::StatusOr<FittedModel> ReadModel(const ResultTree& tree) {
  const SortedJson& json = tree.fields;
  if (!json.at("coefficients").is_object()) return Refusal("the coefficients have no names");
  const CoefficientIndex coefficients(tree);
  FittedModel model{.l2 = json.at("l2"),
                    .objective = json.at("objective"),
                    .gradient_norm = json.at("gradient_norm"),
                    .degrees_of_freedom = json.value("degrees_of_freedom", uint64_t{0}),
                    .deviance = json.value("deviance", 0.0),
                    .aic = json.value("aic", 0.0),
                    .l1 = json.value("l1", 0.0),
                    .weights = json.value("weights", "")};
  ASSIGN_OR_RETURN(model.loss, ReadWord<Loss>(json, "loss", LossWords()));
  ASSIGN_OR_RETURN(model.link, ReadLink(json, model.loss));
  ASSIGN_OR_RETURN(model.errors, ReadErrorKind(json));
  ASSIGN_OR_RETURN(model.encoding, ReadEncoding(json, coefficients, model.family()));
  const size_t outputs = model.outputs();
  const bool has_inference = json.contains("standard_errors");
  model.coefficients.reserve(model.encoding.feature_names.size());
  for (const std::string& name : model.encoding.feature_names) {
    const auto field = [&](const std::string& key) -> auto& { return json.at(key + "s").at(name); };
    const SortedJson& value = coefficients.At(name, model.coefficients.size());
    ASSIGN_OR_RETURN(model.coefficients.emplace_back(),
                     ReadTerm(name, value, outputs, has_inference, field));
  }
  if (json.at("has_intercept").get<bool>()) {
    const auto field = [&](const std::string& key) -> auto& { return json.at("intercept_" + key); };
    ASSIGN_OR_RETURN(model.intercept,
                     ReadTerm("intercept", json.at("intercept"), outputs, has_inference, field));
  }
  RETURN_IF_ERROR(ReadStatistics(json, model));
  return model;
}

absl::StatusOr<Result> ReadTree(const ResultTree& tree) {
  const SortedJson& json = tree.fields;
  if (const int format = json.at("format"); format != kResultFormat) {
    return Refusal("the result has format ", format, ", and this version reads format ",
                   kResultFormat);
  }
  const std::optional<Outcome> outcome = ParseOutcome(json.at("status").get<std::string>());
  if (!outcome) return Refusal("the result's status is unknown");
  Result result{.name = json.at("name"),
                .outcome = *outcome,
                .bad_input = json.value("bad_input", false),
                .message = json.at("message"),
                .warnings = json.at("warnings"),
                .rows = json.at("rows"),
                .settled = json.value("settled", false),
                .stale = json.value("stale", false),
                .missing = json.at("missing"),
                .steps = json.at("steps"),
                .passes = json.at("passes"),
                .all_reduces = std::nullopt,
                .seconds = json.at("seconds"),
                .own_fault = json.value("own_fault", false)};
  ASSIGN_OR_RETURN(result.task, ReadWord<Task>(json, "task", TaskWords()));
  VisitMessageCounts(result.messages, [&](const char* key, uint64_t& count) {
    count = json.at("messages").at(key);
  });
  if (json.contains("all_reduces")) result.all_reduces = json.at("all_reduces").get<uint64_t>();
  if (json.contains("merit")) result.merit = json.at("merit").get<double>();
  if (json.contains("coefficients")) {
    ASSIGN_OR_RETURN(result.model, ReadModel(tree));
  }
  if (json.contains("columns")) result.description = ReadDescription(tree);
  if (!tree.value.empty()) {
    Signal& signal = result.value.emplace();
    for (const auto& [name, value] : tree.value) {
      signal.names.push_back(name);
      signal.values.push_back(value);
    }
  }
  return result;
}

}  // namespace

absl::StatusOr<Result> ParseResult(std::string_view text) {
  ASSIGN_OR_RETURN(const ResultTree tree, ParseResultTree(text));
  try {
    return ReadTree(tree);
  } catch (const SortedJson::exception& error) {
    return NotAResult(error);
  }
}

absl::StatusOr<Result> ReadResult(const std::filesystem::path& path) {
  ASSIGN_OR_RETURN(const std::string text, ReadWholeFile(path));
  absl::StatusOr<Result> result = ParseResult(text);
  RETURN_IF_ERROR(Located(path, 0, result.status()));
  return result;
}

}  // namespace asysonata
