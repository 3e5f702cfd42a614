#ifndef ASYSONATA_LAUNCHER_EXPORT_TEMPLATES_H_
#define ASYSONATA_LAUNCHER_EXPORT_TEMPLATES_H_

#include <map>
#include <string>
#include <string_view>

namespace asysonata {

using Fields = std::map<std::string, std::string>;

// Replaces each {{name}} in `pattern` by its field, which is never scanned for further names. The
// pattern may open with a line break, which is dropped. Users' text must come quoted.
std::string Fill(std::string_view pattern, const Fields& fields);

// A YAML scalar on one line that every parser reads back as exactly `text`.
std::string YamlQuote(std::string_view text);

// The same for lines of text, as a readable block indented by `indent` wherever that is exact.
std::string YamlBlock(std::string_view text, int indent);

}  // namespace asysonata

#endif  // ASYSONATA_LAUNCHER_EXPORT_TEMPLATES_H_
