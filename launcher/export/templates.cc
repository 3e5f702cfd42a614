#include "launcher/export/templates.h"

#include <yaml-cpp/emitter.h>

#include <algorithm>
#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"

namespace asysonata {

std::string Fill(std::string_view pattern, const Fields& fields) {
  if (pattern.starts_with('\n')) pattern.remove_prefix(1);
  std::vector<std::pair<std::string, std::string>> replacements;
  for (const auto& [name, value] : fields) replacements.emplace_back("{{" + name + "}}", value);
  return absl::StrReplaceAll(std::string(pattern), replacements);
}

std::string YamlQuote(std::string_view text) {
  YAML::Emitter emitter;
  emitter << YAML::EscapeNonAscii << YAML::DoubleQuoted << std::string(text);
  return emitter.c_str();
}

std::string YamlBlock(std::string_view text, int indent) {
  const bool plain = std::ranges::all_of(
      text, [](char letter) { return letter == '\n' || absl::ascii_isprint(letter); });
  if (!plain || !text.ends_with('\n') || absl::ascii_isspace(text.front())) return YamlQuote(text);
  const std::string line_break = "\n" + std::string(indent, ' ');
  text.remove_suffix(1);
  return absl::StrCat("|", line_break,
                      absl::StrReplaceAll(std::string(text), {{"\n", line_break}}));
}

}  // namespace asysonata
