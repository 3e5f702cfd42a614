#ifndef ASYSONATA_AGENT_SPEC_BLOCK_READER_H_
#define ASYSONATA_AGENT_SPEC_BLOCK_READER_H_

#include <cstdint>
#include <filesystem>
#include <limits>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "agent/spec/spec.h"
#include "agent/spec/yaml_tree.h"

namespace asysonata {

// The spec being read and the first thing found wrong with it. Reading goes on after an error,
// with default values, so that each key takes one line of code.
struct SpecSource {
  std::filesystem::path path;
  absl::Status status;
  std::vector<std::string> warnings;

  void Refuse(int line, const std::string& why);
  // An absolute path, from one that is relative to the spec.
  std::filesystem::path Resolve(const std::filesystem::path& written) const;
};

struct NumberRange {
  double least;
  double greatest;
  const char* words;  // Completes "must be ...".
};

inline constexpr double kLeastPositive = std::numeric_limits<double>::min();
inline constexpr NumberRange kNotNegative = {0, kNever, "a number that is not negative"};
inline constexpr NumberRange kDuration = {kLeastPositive, 1e9,
                                          "a positive number of seconds up to 1e9"};

// Reads one map of the spec. A getter returns nothing for a key that is absent, empty or wrong.
class BlockReader {
 public:
  // `block` may be null, for one that is absent. Any key outside `keys` is refused. `name` is the
  // block's name in errors, and is empty for the top level.
  BlockReader(SpecSource& source, const YamlValue* block, std::string name,
              const std::vector<std::string>& keys);

  const YamlValue* Find(std::string_view key) const;
  bool Has(std::string_view key) const { return Find(key) != nullptr; }
  // The key is there, but with no value, or with null, NULL or ~. It then counts as absent.
  bool IsNull(std::string_view key) const;

  std::optional<std::string> Text(std::string_view key);
  // A path is any bytes, so it may also be given as !!binary. Empty if the key is absent.
  std::filesystem::path Path(std::string_view key);
  // A list, or one value standing for a list of one.
  std::vector<std::string> Texts(std::string_view key);
  std::optional<bool> Flag(std::string_view key);
  std::optional<double> Number(std::string_view key, const NumberRange& range);
  std::optional<uint64_t> Whole(std::string_view key, uint64_t least, uint64_t greatest);
  std::optional<Address> Endpoint(std::string_view key);

  // The position of the key's value among `words`, as an enumerator or a number.
  template <typename Enum = int>
  std::optional<Enum> Choice(std::string_view key, const std::vector<std::string>& words) {
    const std::optional<int> position = ChoicePosition(key, words);
    return position ? std::optional(static_cast<Enum>(*position)) : std::nullopt;
  }

  // Records "BLOCK.KEY WHY" against the key's line, or the block's if the key is absent.
  void Refuse(std::string_view key, const std::string& why);

 private:
  std::optional<int> ChoicePosition(std::string_view key, const std::vector<std::string>& words);

  SpecSource& source_;
  const YamlValue* block_;
  std::string name_;
};

// A finite number in a spec or a graph file.
std::optional<double> ParseSpecNumber(const std::string& text);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SPEC_BLOCK_READER_H_
