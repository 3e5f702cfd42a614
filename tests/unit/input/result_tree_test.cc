// The tree of a result, against the JSON library's own.

#include "agent/result/result_tree.h"

#include <gtest/gtest.h>

namespace asysonata {
namespace {

TEST(ResultTree, HoldsWhatTheLibrarysTreeDoesAndKeepsTheOrderOfTheLongObjects) {
  constexpr std::string_view kText = R"({
    "coefficients": {"gone": 0}, "a": [1, -2, 0.5, [], {"value": {"b": null}}, [true, "c"]],
    "coefficients": {"z": [1, 2], "y": {"coefficients": {"x": 3}}},
    "value": {"q": 1, "p": 2}, "d": {"e": {}}})";
  const absl::StatusOr<ResultTree> tree = ParseResultTree(kText);
  ASSERT_TRUE(tree.ok());
  EXPECT_EQ(tree->value, (ResultTree::Members{{"q", 1}, {"p", 2}}));
  EXPECT_EQ(tree->coefficients.size(), 2);
  nlohmann::json whole = tree->fields;
  for (const auto& [name, value] : tree->coefficients) whole["coefficients"][name] = value;
  for (const auto& [name, value] : tree->value) whole["value"][name] = value;
  EXPECT_EQ(whole, nlohmann::json::parse(kText));

  for (size_t size = 0; size < kText.size(); ++size) {
    EXPECT_FALSE(ParseResultTree(kText.substr(0, size)).ok()) << size;
  }
}

}  // namespace
}  // namespace asysonata
