#ifndef ASYSONATA_AGENT_BASE_TEXT_H_
#define ASYSONATA_AGENT_BASE_TEXT_H_

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

// Users' text: checking it, matching names in it, and showing it safely.
namespace asysonata {

// Removes the first character of non-empty `text`. A byte that is not UTF-8 yields nothing.
std::optional<char32_t> TakeCodePoint(std::string_view& text);
void AppendCodePoint(char32_t code, std::string& text);
bool IsAscii(std::string_view text);
bool IsUtf8(std::string_view text);

// Without the spaces, tabs, line ends, no-break and zero-width spaces at either end.
std::string_view TrimPadding(std::string_view text);

// Safe on one line of a terminal: control characters and stray bytes become escapes.
std::string Printable(std::string_view text);
// Printable, cut short if long, and in single quotes.
std::string Quoted(std::string_view text);
// "'a', 'b' and 'c'", or the first few and how many more.
std::string QuotedList(std::span<const std::string> texts);

// The shortest text that reads back as `number`; whole numbers below 1e15 are written out.
std::string NumberText(double number);

// Unicode's normal form C, in which a text is the same whether or not its accents were typed apart.
std::string Composed(std::string_view text);

// What is left of a name when letter case, padding and the Unicode form do not count.
std::string FoldName(std::string_view name);

// What is left when accents, width and the style of dashes and quotes do not count either.
// Different words may share it, so it serves only to warn.
std::string PlainSpelling(std::string_view text);

// Keys by which lists of names are matched: the folded name, or the name itself where folding
// would confuse it with another in the list.
std::vector<std::string> MatchKeys(std::span<const std::string> names);

// The candidate that takes the fewest edits to reach from `word`. There must be one.
std::string_view NearestWord(std::string_view word, std::span<const std::string> candidates);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_BASE_TEXT_H_
