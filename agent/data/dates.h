#ifndef ASYSONATA_AGENT_DATA_DATES_H_
#define ASYSONATA_AGENT_DATA_DATES_H_

#include <string_view>

namespace asysonata {

// Whether a clean cell starts like 2024-03-01, 1.3.2024, 3/1/24, 01MAR2024, "March 1, 2024" or
// 2024-03. Nothing is parsed, so the order of day and month does not matter.
bool LooksLikeDate(std::string_view cell);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_DATES_H_
