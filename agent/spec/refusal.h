#ifndef ASYSONATA_AGENT_SPEC_REFUSAL_H_
#define ASYSONATA_AGENT_SPEC_REFUSAL_H_

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>
#include <type_traits>

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"
#include "agent/base/text.h"

// Errors about the user's files.
namespace asysonata {

// absl::StrCat, which in Debian's Abseil does not itself take a std::string_view.
template <typename... Parts>
std::string Concat(const Parts&... parts) {
  const auto adapt = []<typename Part>(const Part& part) -> decltype(auto) {
    if constexpr (std::is_same_v<Part, std::string_view>) {
      return absl::string_view(part.data(), part.size());
    } else {
      return (part);
    }
  };
  return absl::StrCat(adapt(parts)...);
}

template <typename... Parts>
absl::Status Refusal(const Parts&... parts) {
  return absl::InvalidArgumentError(Concat(parts...));
}

// Puts "FILE: line N: " before an error's message; a line of zero is left out.
inline absl::Status Located(const std::filesystem::path& file, int64_t line,
                            const absl::Status& status) {
  if (status.ok()) return status;
  const std::string place = line > 0 ? absl::StrCat(": line ", line, ": ") : ": ";
  return {status.code(), absl::StrCat(Printable(file.string()), place, status.message())};
}

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SPEC_REFUSAL_H_
