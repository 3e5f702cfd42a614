#ifndef ASYSONATA_AGENT_SPEC_TRANSLATION_H_
#define ASYSONATA_AGENT_SPEC_TRANSLATION_H_

#include <map>
#include <optional>
#include <set>
#include <string>

namespace asysonata {

using TextMap = std::map<std::string, std::string>;

// What the words in a file stand for, as the spec writes them.
struct Translation {
  // Replaces the default marks, even if it is empty.
  std::optional<std::set<std::string>> missing_marks;
  TextMap rename;                         // Only an agent has it.
  std::map<std::string, TextMap> recode;  // By column.
  bool operator==(const Translation&) const = default;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SPEC_TRANSLATION_H_
