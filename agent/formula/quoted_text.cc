#include "agent/formula/quoted_text.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/time/time.h"

namespace asysonata {
namespace {

bool OrdersQuotedText(const Expression& chain) {
  const auto orders = [](const std::string& sign) { return sign[0] == '<' || sign[0] == '>'; };
  return std::ranges::any_of(chain.operators, orders) &&
         std::ranges::count(chain.operands, Expression::Kind::kText, &Expression::kind) > 0 &&
         std::ranges::none_of(chain.operands, IsQuotedDate);
}

void SeekAlphabeticalOrder(const Expression& expression, std::string& found) {
  if (found.empty() && OrdersQuotedText(expression)) found = Deparse(expression);
  for (const Expression& operand : expression.operands) SeekAlphabeticalOrder(operand, found);
}

}  // namespace

std::optional<double> DaysOfIsoDate(std::string_view text) {
  constexpr size_t kDigitsOfYear = 4;
  // Abseil would take a year of any length, and so read 1-3-24 as a date in the year 1.
  if (text.find('-') != kDigitsOfYear || !absl::ascii_isdigit(text[0])) return std::nullopt;
  for (const char* clock : {"", " %H:%M", " %H:%M:%E*S", "%ET%H:%M", "%ET%H:%M:%E*S"}) {
    for (const char* zone : {"", "%Ez"}) {
      absl::Time time;
      if (absl::ParseTime(absl::StrCat("%Y-%m-%d", clock, zone), std::string(text), &time,
                          nullptr)) {
        return absl::ToDoubleSeconds(time - absl::UnixEpoch()) /
               absl::ToDoubleSeconds(absl::Hours(24));
      }
    }
  }
  return std::nullopt;
}

bool IsQuotedDate(const Expression& expression) {
  return expression.kind == Expression::Kind::kText && DaysOfIsoDate(expression.text).has_value();
}

std::string FindAlphabeticalOrder(const Formula& formula) {
  std::string found;
  for (const auto* list :
       {&formula.response.parts, &formula.right.offsets, &formula.right.strata}) {
    for (const Expression& expression : *list) SeekAlphabeticalOrder(expression, found);
  }
  for (const Variable& variable : formula.right.variables) {
    SeekAlphabeticalOrder(variable.value, found);
  }
  return found;
}

}  // namespace asysonata
