#include "agent/spec/yaml_tree.h"

#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/exceptions.h>
#include <yaml-cpp/parser.h>

#include <algorithm>
#include <iterator>
#include <map>
#include <sstream>
#include <utility>

#include "agent/base/status_macros.h"
#include "agent/base/text.h"
#include "agent/spec/refusal.h"
#include "agent/spec/spec_limits.h"
#include "agent/spec/text_decoder.h"

namespace asysonata {
namespace {

std::string TooDeep() {
  return Concat("the spec is nested too deeply; the limit is ", kMaxSpecDepth, " levels");
}

std::string TooLarge() {
  return Concat("the spec, with its aliases expanded, is too large; the limit is ", kMaxSpecValues,
                " values and ", kMaxSpecBytes >> 20, " MiB");
}

// yaml-cpp reads a whole bracketed value, at hundreds of bytes a token, before its first event.
// So brackets and commas are counted beforehand, leaving room for those inside quotes.
absl::Status CheckBrackets(const std::string& text) {
  size_t depth = 0;
  size_t tokens = 0;
  for (const char c : text) {
    if (c == '[' || c == '{') ++depth;
    if ((c == ']' || c == '}') && depth > 0) --depth;
    if (c == '[' || c == '{' || c == ',' || c == ':') ++tokens;
    if (depth > 8 * kMaxSpecDepth) return Refusal(TooDeep());
  }
  return tokens > kMaxSpecValues ? Refusal(TooLarge()) : absl::OkStatus();
}

// Builds the tree from the parser's events. Only an exception can stop the parser.
class YamlTreeBuilder : public YAML::EventHandler {
 public:
  YamlValue TakeRoot() { return std::move(root_); }

  void OnDocumentStart(const YAML::Mark& /*mark*/) override {}
  void OnDocumentEnd() override {}
  void OnNull(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    Open(YamlValue::Kind::kNull, mark, anchor);
    Close();
  }
  void OnScalar(const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor,
                const std::string& text) override {
    Open(YamlValue::Kind::kScalar, mark, anchor);
    // yaml-cpp turns the escapes \_ and \N into single Latin-1 bytes.
    open_.back().value.text = Utf8OrWindows1252(text);
    open_.back().value.binary = tag == "tag:yaml.org,2002:binary";
    Close();
  }
  void OnAlias(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    mark_ = mark;
    const auto found = anchors_.find(anchor);
    if (found == anchors_.end()) Fail("an alias refers to the value that holds it");
    ChargeTree(found->second, open_.size());
    Attach(found->second);
  }
  void OnSequenceStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                       YAML::EmitterStyle::value /*style*/) override {
    Open(YamlValue::Kind::kList, mark, anchor);
  }
  void OnSequenceEnd() override { Close(); }
  void OnMapStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                  YAML::EmitterStyle::value /*style*/) override {
    Open(YamlValue::Kind::kMap, mark, anchor);
  }
  void OnMapEnd() override {
    PairKeysWithValues(open_.back().value.items);
    Close();
  }

 private:
  struct OpenValue {
    YamlValue value;
    YAML::anchor_t anchor;
  };

  [[noreturn]] void Fail(const std::string& why) const { throw YAML::ParserException(mark_, why); }

  void Charge(const YamlValue& value, size_t depth) {
    bytes_ += value.key.size() + value.text.size();
    if (depth >= kMaxSpecDepth) Fail(TooDeep());
    if (++values_ > kMaxSpecValues || bytes_ > kMaxSpecBytes) Fail(TooLarge());
  }

  void ChargeTree(const YamlValue& value, size_t depth) {
    Charge(value, depth);
    for (const YamlValue& item : value.items) ChargeTree(item, depth + 1);
  }

  void Open(YamlValue::Kind kind, const YAML::Mark& mark, YAML::anchor_t anchor) {
    mark_ = mark;
    YamlValue value = {.kind = kind, .line = mark.line + 1};
    Charge(value, open_.size());
    open_.push_back({std::move(value), anchor});
  }

  void Close() {
    OpenValue closed = std::move(open_.back());
    open_.pop_back();
    bytes_ += closed.value.text.size();
    if (closed.anchor != YAML::NullAnchor) {
      ChargeTree(closed.value, open_.size());
      anchors_[closed.anchor] = closed.value;
    }
    Attach(std::move(closed.value));
  }

  void Attach(YamlValue value) {
    (open_.empty() ? root_ : open_.back().value.items.emplace_back()) = std::move(value);
  }

  // Of a map or a list of maps. Among entries with one key, the first counts.
  std::vector<YamlValue> EntriesToMerge(YamlValue value) const {
    if (value.kind == YamlValue::Kind::kMap) return std::move(value.items);
    const auto is_map = [](const YamlValue& item) { return item.kind == YamlValue::Kind::kMap; };
    if (!std::ranges::all_of(value.items, is_map)) {
      Fail("the merge key << takes a map or a list of maps, such as [*a, *b]");
    }
    std::vector<YamlValue> entries;
    for (YamlValue& map : value.items) std::ranges::move(map.items, std::back_inserter(entries));
    return entries;
  }

  // Turns key, value, key, value, ... into entries.
  void PairKeysWithValues(std::vector<YamlValue>& items) {
    std::vector<YamlValue> entries;
    std::vector<YamlValue> merged;
    std::map<std::string, int> lines;
    for (size_t i = 0; i + 1 < items.size(); i += 2) {
      const YamlValue& key = items[i];
      YamlValue& value = items[i + 1];
      mark_.line = key.line - 1;
      if (key.kind != YamlValue::Kind::kScalar)
        Fail("a key must be a word (quote one such as null)");
      if (const auto [first, added] = lines.emplace(key.text, key.line); !added) {
        Fail(Concat("duplicate key ", Quoted(key.text), ", first given on line ", first->second));
      }
      // Under `rename` and `recode`, "<<" may be a name like any other.
      if (key.text == "<<" && value.kind != YamlValue::Kind::kScalar &&
          value.kind != YamlValue::Kind::kNull) {
        merged = EntriesToMerge(std::move(value));
        continue;
      }
      value.key = key.text;
      value.line = key.line;
      entries.push_back(std::move(value));
    }
    for (YamlValue& entry : merged) {
      if (lines.emplace(entry.key, entry.line).second) entries.push_back(std::move(entry));
    }
    items = std::move(entries);
  }

  YamlValue root_;
  std::vector<OpenValue> open_;
  std::map<YAML::anchor_t, YamlValue> anchors_;
  YAML::Mark mark_;
  size_t values_ = 0;
  size_t bytes_ = 0;
};

// YAML's own messages for the commonest slips are obscure.
std::string SyntaxHint(const std::string& text) {
  if (text.starts_with("```")) return " (remove the lines of backticks)";
  if (text.find("\u00a0") != std::string::npos) return " (replace the no-break spaces by spaces)";
  return text.find("\n\t") == std::string::npos ? "" : " (indent with spaces, not tabs)";
}

}  // namespace

absl::StatusOr<YamlValue> ParseYaml(const std::string& text, const std::filesystem::path& path) {
  RETURN_IF_ERROR(Located(path, 0, CheckBrackets(text)));
  try {
    std::istringstream stream(text);
    YAML::Parser parser(stream);
    YamlTreeBuilder builder;
    parser.HandleNextDocument(builder);
    YamlValue root = builder.TakeRoot();
    if (!parser.HandleNextDocument(builder)) return root;
    const YamlValue second = builder.TakeRoot();
    if (second.kind == YamlValue::Kind::kNull && !parser) return root;
    return Located(path, second.line, Refusal("a second YAML document starts here; a spec is one"));
  } catch (const YAML::Exception& error) {
    return Located(path, error.mark.line + 1, Refusal(Printable(error.msg), SyntaxHint(text)));
  }
}

}  // namespace asysonata
