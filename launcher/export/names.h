#ifndef ASYSONATA_LAUNCHER_EXPORT_NAMES_H_
#define ASYSONATA_LAUNCHER_EXPORT_NAMES_H_

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>

namespace asysonata {

// At most 24 characters that DNS, Docker, Kubernetes and systemd all take as a name. Text that is
// such a name stays as it is; any other is simplified and gets a hash, so that it stays distinct.
std::string PortableName(std::string_view text);

// The last part of `path` with nothing that a mount or a shell treats specially.
std::string PortableFileName(const std::filesystem::path& path);

// The top `digits` hexadecimal digits of a hash.
std::string HexDigits(uint64_t hash, int digits);

}  // namespace asysonata

#endif  // ASYSONATA_LAUNCHER_EXPORT_NAMES_H_
