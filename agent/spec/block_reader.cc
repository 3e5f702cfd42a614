#include "agent/spec/block_reader.h"

#include <algorithm>
#include <cmath>
#include <system_error>
#include <utility>

#include "absl/strings/escaping.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_join.h"
#include "agent/base/text.h"
#include "agent/spec/refusal.h"
#include "agent/spec/vocabulary.h"

namespace asysonata {
namespace {

// A key in the wrong block is as common as a misspelt one.
std::string HomeOfKey(const std::string& key) {
  for (const auto& [block, keys] : SpecKeys()) {
    if (std::find(keys.begin(), keys.end(), key) == keys.end()) continue;
    return block.empty() ? " (it belongs at the top level)"
                         : Concat(" (there is such a key under ", Quoted(block), ")");
  }
  return "";
}

// Where the key's meaning is known, one that is merely spelt like it would mislead.
std::string HintOnKey(const std::string& key, const std::vector<std::string>& keys) {
  if (const std::string_view advice = AdviceOnKey(key); !advice.empty())
    return Concat("; ", advice);
  return Concat(HomeOfKey(key), "; the nearest known key is ", Quoted(LikelyWord(key, keys)));
}

}  // namespace

void SpecSource::Refuse(int line, const std::string& why) {
  status.Update(Located(path, line, Refusal(why)));
}

std::filesystem::path SpecSource::Resolve(const std::filesystem::path& written) const {
  if (written.empty() || written.is_absolute()) return written;
  std::error_code error;
  std::filesystem::path resolved = std::filesystem::absolute(path, error).parent_path();
  for (const std::filesystem::path& part : written) {
    if (part == ".") continue;
    resolved /= part;
    if (part != "..") continue;
    // Dropping ".." by its text alone would be wrong after a symbolic link.
    std::filesystem::path real = std::filesystem::canonical(resolved, error);
    if (!error) resolved = std::move(real);
  }
  return resolved;
}

BlockReader::BlockReader(SpecSource& source, const YamlValue* block, std::string name,
                         const std::vector<std::string>& keys)
    : source_(source), block_(block), name_(std::move(name)) {
  if (block == nullptr) return;
  if (block->kind != YamlValue::Kind::kMap) {
    source.Refuse(block->line, Concat(name_.empty() ? "a spec" : name_,
                                      " must be a block of `key: value` pairs, with keys from: ",
                                      absl::StrJoin(keys, ", ")));
    block_ = nullptr;
    return;
  }
  for (const YamlValue& entry : block->items) {
    if (!source.status.ok()) return;
    if (std::find(keys.begin(), keys.end(), entry.key) != keys.end()) continue;
    source.Refuse(entry.line, Concat("unknown key ", Quoted(entry.key), name_.empty() ? "" : " in ",
                                     name_, HintOnKey(entry.key, keys)));
  }
}

const YamlValue* BlockReader::Find(std::string_view key) const {
  if (block_ == nullptr) return nullptr;
  for (const YamlValue& entry : block_->items) {
    if (entry.key == key && entry.kind != YamlValue::Kind::kNull) return &entry;
  }
  return nullptr;
}

bool BlockReader::IsNull(std::string_view key) const {
  return block_ != nullptr && !Has(key) &&
         std::ranges::count(block_->items, key, &YamlValue::key) > 0;
}

void BlockReader::Refuse(std::string_view key, const std::string& why) {
  const YamlValue* place = Has(key) ? Find(key) : block_;
  source_.Refuse(place == nullptr ? 0 : place->line,
                 Concat(name_, name_.empty() ? "" : ".", key, " ", why));
}

std::optional<std::string> BlockReader::Text(std::string_view key) {
  const YamlValue* value = Find(key);
  if (value == nullptr) return std::nullopt;
  if (value->kind != YamlValue::Kind::kScalar) {
    Refuse(key, "must be a single value (quote it if it has brackets or a colon)");
  } else if (value->text.empty() || value->text.find('\0') != std::string::npos) {
    Refuse(key, "must not be empty or hold a zero byte");
  } else {
    return value->text;
  }
  return std::nullopt;
}

std::filesystem::path BlockReader::Path(std::string_view key) {
  const std::optional<std::string> text = Text(key);
  if (!text || !Find(key)->binary) return text.value_or("");
  std::string bytes;
  if (absl::Base64Unescape(*text, &bytes) && bytes.find('\0') == std::string::npos) return bytes;
  Refuse(key, "is !!binary, so it must be the Base64 of a path");
  return {};
}

std::vector<std::string> BlockReader::Texts(std::string_view key) {
  const YamlValue* value = Find(key);
  if (value == nullptr) return {};
  std::vector<std::string> texts;
  const bool list = value->kind == YamlValue::Kind::kList;
  for (const YamlValue& item : list ? std::span(value->items) : std::span(value, 1)) {
    if (item.kind != YamlValue::Kind::kScalar) {
      Refuse(key, "must be a list of names or values (quote any such as null, or with a colon)");
      return {};
    }
    texts.push_back(item.text);
  }
  return texts;
}

std::optional<bool> BlockReader::Flag(std::string_view key) {
  const std::optional<std::string> text = Text(key);
  if (!text) return std::nullopt;
  const std::string word = FoldName(*text);
  if (word == "true" || word == "yes" || word == "on") return true;
  if (word == "false" || word == "no" || word == "off") return false;
  Refuse(key, Concat("must be true or false, not ", Quoted(*text)));
  return std::nullopt;
}

std::optional<double> BlockReader::Number(std::string_view key, const NumberRange& range) {
  const std::optional<std::string> text = Text(key);
  if (!text) return std::nullopt;
  const std::optional<double> number = ParseSpecNumber(*text);
  if (number && *number >= range.least && *number <= range.greatest) return number;
  Refuse(key, Concat("must be ", range.words, ", not ", Quoted(*text)));
  return std::nullopt;
}

std::optional<uint64_t> BlockReader::Whole(std::string_view key, uint64_t least,
                                           uint64_t greatest) {
  const std::optional<std::string> text = Text(key);
  if (!text) return std::nullopt;
  uint64_t number = 0;
  if (absl::SimpleAtoi(*text, &number) && number >= least && number <= greatest) return number;
  Refuse(key, Concat("must be a whole number from ", least, " to the limit of ", greatest, ", not ",
                     Quoted(*text)));
  return std::nullopt;
}

std::optional<Address> BlockReader::Endpoint(std::string_view key) {
  const std::optional<std::string> text = Text(key);
  if (!text) return std::nullopt;
  absl::StatusOr<Address> address = Address::Parse(*text);
  if (address.ok()) return *std::move(address);
  Refuse(key, Concat("is wrong: ", address.status().message()));
  return std::nullopt;
}

std::optional<int> BlockReader::ChoicePosition(std::string_view key,
                                               const std::vector<std::string>& words) {
  const std::optional<std::string> text = Text(key);
  if (!text) return std::nullopt;
  const auto found = std::find(words.begin(), words.end(), *text);
  if (found != words.end()) return static_cast<int>(found - words.begin());
  Refuse(key, Concat("cannot be ", Quoted(*text), "; the nearest choice is ",
                     Quoted(LikelyWord(*text, words)), ", of: ", absl::StrJoin(words, ", ")));
  return std::nullopt;
}

std::optional<double> ParseSpecNumber(const std::string& text) {
  double number = 0;
  if (!absl::SimpleAtod(text, &number) || !std::isfinite(number)) return std::nullopt;
  return number + 0.0;  // Turns -0 into 0.
}

}  // namespace asysonata
