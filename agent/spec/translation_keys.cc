#include "agent/spec/translation_keys.h"

#include <set>
#include <span>
#include <string>
#include <vector>

#include "agent/base/text.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

// The entries of a map that `title` names in errors. Keys that a file could not tell apart are
// refused, since only one of them could apply.
std::span<const YamlValue> MappingEntries(SpecSource& source, const YamlValue* map,
                                          const std::string& title, const char* example) {
  if (map == nullptr) return {};
  if (map->kind != YamlValue::Kind::kMap) {
    source.Refuse(map->line, Concat(title, " must be a map, such as ", example));
    return {};
  }
  std::set<std::string> seen;
  for (const YamlValue& entry : map->items) {
    const std::string key = Composed(TrimPadding(entry.key));
    if (key.empty()) {
      source.Refuse(entry.line,
                    Concat(title, " has an empty key; an empty cell is always missing"));
    } else if (!seen.insert(key).second) {
      source.Refuse(entry.line, Concat(title, " has ", Quoted(entry.key), " twice"));
    }
  }
  return map->items;
}

}  // namespace

TextMap ReadTextMap(SpecSource& source, const YamlValue* map, const std::string& title,
                    const char* example) {
  TextMap texts;
  for (const YamlValue& entry : MappingEntries(source, map, title, example)) {
    if (entry.kind != YamlValue::Kind::kScalar || entry.text.find('\0') != std::string::npos) {
      source.Refuse(entry.line,
                    Concat(title, " must map ", Quoted(entry.key),
                           " to a single value (quote one such as null, or an empty one)"));
    }
    texts.emplace(entry.key, entry.text);
  }
  return texts;
}

Translation ReadTranslation(SpecSource& source, BlockReader& block) {
  Translation read;
  if (block.Has("missing_marks")) {
    const std::vector<std::string> marks = block.Texts("missing_marks");
    read.missing_marks.emplace(marks.begin(), marks.end());
  } else if (block.IsNull("missing_marks")) {
    block.Refuse("missing_marks", "has no value; write [] for no marks, or quote one such as NULL");
  }
  read.rename = ReadTextMap(source, block.Find("rename"), "rename", "{Alter: age}");
  for (const auto& [from, to] : read.rename) {
    if (TrimPadding(to).empty()) block.Refuse("rename", Concat("gives ", Quoted(from), " no name"));
  }
  for (const YamlValue& column :
       MappingEntries(source, block.Find("recode"), "recode", "{smoker: {T: \"yes\"}}")) {
    read.recode[column.key] =
        ReadTextMap(source, &column, "recode of " + Quoted(column.key), "{T: \"yes\", F: \"no\"}");
  }
  return read;
}

}  // namespace asysonata
