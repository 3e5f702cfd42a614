#ifndef ASYSONATA_AGENT_FORMULA_QUOTED_TEXT_H_
#define ASYSONATA_AGENT_FORMULA_QUOTED_TEXT_H_

#include <optional>
#include <string>
#include <string_view>

#include "agent/formula/formula.h"

namespace asysonata {

// Since 1 January 1970, for "2024-03-01", which a time of day and an offset from UTC may follow.
std::optional<double> DaysOfIsoDate(std::string_view text);

bool IsQuotedDate(const Expression& expression);

// The first comparison, as R writes it, that orders a quoted text other than a date; or empty.
std::string FindAlphabeticalOrder(const Formula& formula);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_FORMULA_QUOTED_TEXT_H_
