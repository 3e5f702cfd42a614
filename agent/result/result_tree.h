#ifndef ASYSONATA_AGENT_RESULT_RESULT_TREE_H_
#define ASYSONATA_AGENT_RESULT_RESULT_TREE_H_

#include <nlohmann/json.hpp>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"

namespace asysonata {

// The text of a result as a tree of JSON. A tree forgets the order of keys, and is slow to take the
// many that a model can have, so the long objects of the top level are kept apart from it.
// NOLINTNEXTLINE(bugprone-exception-escape): it is raised falsely for any nlohmann::json member.
struct ResultTree {
  using Members = std::vector<std::pair<std::string, nlohmann::json>>;

  nlohmann::json fields;  // Where one of the next three is an object, it is empty here.
  Members coefficients;   // In the order of the text.
  Members value;
  Members columns;
};

// Refuses what is not JSON.
absl::StatusOr<ResultTree> ParseResultTree(std::string_view text);

// The refusal for what the JSON library has thrown.
absl::Status NotAResult(const nlohmann::json::exception& error);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_RESULT_RESULT_TREE_H_
