#include "launcher/export/agent_bundle.h"

#include <set>
#include <system_error>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "agent/base/files.h"
#include "agent/base/hash.h"
#include "agent/base/status_macros.h"
#include "launcher/export/names.h"
#include "launcher/system/command.h"
#include "launcher/system/files.h"

namespace asysonata {
namespace {

namespace fs = std::filesystem;

constexpr char kImageRecipe[] = R"(FROM scratch
COPY root/ /
ENV PATH=/bin LD_LIBRARY_PATH=/lib GCONV_PATH=/lib/gconv
USER 65532:65532
ENTRYPOINT ["asysonata-agent"]
)";

absl::Status AddCopy(const fs::path& source, const fs::path& target, AgentBundle& bundle) {
  ASSIGN_OR_RETURN(std::string content, ReadWholeFile(source));
  bundle.files.push_back({target, std::move(content), File::Kind::kProgram});
  return absl::OkStatus();
}

// iconv loads these on demand, so no list of libraries shows them.
absl::Status AddCharacterSets(const fs::path& c_library, AgentBundle& bundle) {
  std::error_code ignored;
  const fs::path folder = fs::canonical(c_library, ignored).parent_path() / "gconv";
  std::set<fs::path> modules;  // In order, for the digest.
  for (const fs::directory_entry& entry : fs::recursive_directory_iterator(folder, ignored)) {
    if (entry.is_regular_file(ignored)) modules.insert(entry.path());
  }
  for (const fs::path& path : modules) {
    RETURN_IF_ERROR(AddCopy(path, "lib/gconv" / path.lexically_relative(folder), bundle));
  }
  return absl::OkStatus();
}

// The loader lists a library as "name => /path (address)", and itself as "/path (address)".
absl::Status AddLoadedObject(absl::string_view line, AgentBundle& bundle) {
  line = absl::StripAsciiWhitespace(line.substr(0, line.rfind(" (0x")));
  const std::pair<std::string, std::string> object = absl::StrSplit(line, " => ");
  const auto& [name, path] = object;
  if (name.starts_with('/')) {
    bundle.loader = fs::path(name).relative_path();
    return AddCopy(name, bundle.loader, bundle);
  }
  if (path.empty()) return absl::OkStatus();  // The kernel's own object has no file.
  if (path == "not found") return absl::NotFoundError("the agent needs " + name + ", not found");
  if (name.starts_with("libc.so")) RETURN_IF_ERROR(AddCharacterSets(path, bundle));
  return AddCopy(path, fs::path("lib") / name, bundle);
}

}  // namespace

absl::StatusOr<fs::path> AgentProgram() {
  std::error_code ignored;
  fs::path path = fs::read_symlink("/proc/self/exe", ignored).parent_path() / "asysonata-agent";
  if (!PathExists(path)) return absl::NotFoundError(path.string() + " is missing");
  return path;
}

absl::StatusOr<AgentBundle> MakeAgentBundle() {
  ASSIGN_OR_RETURN(const fs::path program, AgentProgram());
  ASSIGN_OR_RETURN(
      const std::string listing,
      OutputOf({.arguments = {program}, .environment = {"LD_TRACE_LOADED_OBJECTS=1"}}));
  AgentBundle bundle;
  RETURN_IF_ERROR(AddCopy(program, "bin/asysonata-agent", bundle));
  for (const absl::string_view line : absl::StrSplit(listing, '\n', absl::SkipWhitespace())) {
    RETURN_IF_ERROR(AddLoadedObject(line, bundle));
  }
  Hasher hasher;
  hasher.AddText(kImageRecipe);
  for (const File& file : bundle.files) hasher.AddText(file.path.native()).AddText(file.content);
  bundle.digest = HexDigits(hasher.Finish(), 16);
  return bundle;
}

absl::StatusOr<ImageContext> MakeImageContext() {
  ASSIGN_OR_RETURN(AgentBundle bundle, MakeAgentBundle());
  ImageContext context{.tag = "asysonata-local:" + bundle.digest};
  context.files.push_back({"Dockerfile", kImageRecipe});
  AddUnder("root", std::move(bundle.files), context.files);
  return context;
}

}  // namespace asysonata
