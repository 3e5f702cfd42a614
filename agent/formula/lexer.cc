#include "agent/formula/lexer.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "agent/base/status_macros.h"
#include "agent/formula/expression.h"

namespace asysonata {
namespace {

bool IsWordByte(char byte) {
  return absl::ascii_isalnum(byte) || byte == '.' || byte == '_' || !absl::ascii_isascii(byte);
}

bool StartsNumber(std::string_view text) {
  return absl::ascii_isdigit(text[0]) ||
         (text[0] == '.' && text.size() > 1 && absl::ascii_isdigit(text[1]));
}

class FormulaLexer {
 public:
  explicit FormulaLexer(std::string_view formula) : formula_(formula) {}

  absl::StatusOr<FormulaToken> Next() {
    while (at_ < formula_.size() && absl::ascii_isspace(formula_[at_])) ++at_;
    start_ = at_;
    if (at_ == formula_.size()) return FormulaToken{.position = at_};
    const char first = formula_[at_];
    if (StartsNumber(formula_.substr(at_))) return Number();
    if (first == '`' || first == '"' || first == '\'') return InQuotes(first);
    if (!IsWordByte(first)) return Sign();
    return Word();
  }

 private:
  // Without the package that R would find it in.
  FormulaToken Word() {
    const size_t position = start_;
    for (const std::string_view package : {"base::", "stats::", "survival::", "splines::"}) {
      const std::string_view rest = formula_.substr(position);
      if (rest.starts_with(package) && rest.size() > package.size() &&
          absl::ascii_isalpha(rest[package.size()])) {
        start_ = at_ = position + package.size();
      }
    }
    SkipWord();
    FormulaToken token = Taken(FormulaToken::Kind::kWord);
    token.position = position;
    return token;
  }

  void SkipWord() {
    while (at_ < formula_.size() && IsWordByte(formula_[at_])) ++at_;
  }

  FormulaToken Taken(FormulaToken::Kind kind) const {
    return {kind, std::string(formula_.substr(start_, at_ - start_)), 0, start_};
  }

  absl::StatusOr<FormulaToken> Number() {
    SkipWord();
    if (absl::ascii_tolower(formula_[at_ - 1]) == 'e' && at_ < formula_.size() &&
        (formula_[at_] == '+' || formula_[at_] == '-')) {
      ++at_;
      SkipWord();
    }
    FormulaToken token = Taken(FormulaToken::Kind::kNumber);
    if (token.text.ends_with('L')) token.text.pop_back();  // R's mark of an integer.
    if (absl::SimpleAtod(token.text, &token.number) && std::isfinite(token.number)) return token;
    return FormulaError(formula_, start_,
                        "this is no finite number; if it is a column, put it in back quotes");
  }

  absl::StatusOr<FormulaToken> InQuotes(char quote) {
    FormulaToken token{
        .kind = quote == '`' ? FormulaToken::Kind::kQuotedName : FormulaToken::Kind::kText,
        .position = start_};
    for (++at_; at_ < formula_.size() && formula_[at_] != quote; ++at_) {
      if (formula_[at_] == '\\' && at_ + 1 < formula_.size()) ++at_;
      token.text += formula_[at_];
    }
    if (at_ == formula_.size()) return FormulaError(formula_, start_, "this quote is never closed");
    ++at_;
    if (quote == '`' && token.text.empty())
      return FormulaError(formula_, start_, "a name is empty");
    return token;
  }

  absl::StatusOr<FormulaToken> Sign() {
    constexpr std::string_view kSigns[] = {
        "%in%", "%/%", "%%", "**", "<=", ">=", "==", "!=", "~", "+", "-", "*",
        "/",    ":",   "^",  "(",  ")",  ",",  "<",  ">",  "&", "|", "!", "="};
    for (const std::string_view sign : kSigns) {
      if (!formula_.substr(at_).starts_with(sign)) continue;
      at_ += sign.size();
      FormulaToken token = Taken(FormulaToken::Kind::kSign);
      if (sign == "**") token.text = "^";
      return token;
    }
    return FormulaError(formula_, start_,
                        "a formula has no such sign; put a name that holds one in back quotes");
  }

  const std::string_view formula_;
  size_t start_ = 0;
  size_t at_ = 0;
};

}  // namespace

absl::StatusOr<std::vector<FormulaToken>> SplitFormula(std::string_view formula) {
  FormulaLexer lexer(formula);
  std::vector<FormulaToken> tokens;
  do {
    ASSIGN_OR_RETURN(tokens.emplace_back(), lexer.Next());
  } while (tokens.back().kind != FormulaToken::Kind::kEnd);
  return tokens;
}

bool IsBareName(std::string_view name) {
  return !name.empty() && !StartsNumber(name) && std::ranges::all_of(name, IsWordByte) &&
         name != "." && name != "TRUE" && name != "FALSE" && name != "pi";
}

}  // namespace asysonata
