#ifndef ASYSONATA_AGENT_SPEC_VOCABULARY_H_
#define ASYSONATA_AGENT_SPEC_VOCABULARY_H_

#include <map>
#include <string>
#include <string_view>
#include <vector>

// The words of a spec, shared by its reader and its writer.
namespace asysonata {

inline constexpr int kSpecVersion = 1;

// The keys of each block; those of the top level are under "".
const std::map<std::string, std::vector<std::string>>& SpecKeys();

// Each in the order of its enumerators.
const std::vector<std::string>& TaskWords();
const std::vector<std::string>& LossWords();
const std::vector<std::string>& MethodWords();
const std::vector<std::string>& FormatWords();
const std::vector<std::string>& SplitWords();

// The one of `words` that other tools call `word`, or else the nearest in spelling.
std::string_view LikelyWord(std::string_view word, const std::vector<std::string>& words);

// How to say what other tools say with this key; empty if there is nothing to tell.
std::string_view AdviceOnKey(std::string_view key);

// The delimiters that have a name.
const std::map<std::string, char>& DelimiterWords();

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SPEC_VOCABULARY_H_
