#include "launcher/export/names.h"

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "agent/base/hash.h"

namespace asysonata {

std::string PortableName(std::string_view text) {
  constexpr size_t kMaxLength = 24;
  constexpr int kHashDigits = 6;
  std::string name;
  for (const char letter : text) {
    name += absl::ascii_isalnum(letter) ? absl::ascii_tolower(letter) : '-';
  }
  // A resolver would take "7" for an IP address, and "localhost" is taken.
  if (name.empty() || !absl::ascii_isalpha(name.front()) || name == "localhost") name = "x" + name;
  if (name == text && name.size() <= kMaxLength && name.back() != '-') return name;
  return absl::StrCat(name.substr(0, kMaxLength - kHashDigits - 1), "-",
                      HexDigits(Hasher().AddText(text).Finish(), kHashDigits));
}

std::string PortableFileName(const std::filesystem::path& path) {
  std::string name = path.filename();
  for (char& letter : name) {
    if (!absl::ascii_isalnum(letter) && letter != '.' && letter != '-') letter = '_';
  }
  return name;
}

std::string HexDigits(uint64_t hash, int digits) {
  return absl::StrCat(absl::Hex(hash, absl::kZeroPad16)).substr(0, digits);
}

}  // namespace asysonata
