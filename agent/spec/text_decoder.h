#ifndef ASYSONATA_AGENT_SPEC_TEXT_DECODER_H_
#define ASYSONATA_AGENT_SPEC_TEXT_DECODER_H_

#include <cstddef>
#include <filesystem>
#include <memory>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"

namespace asysonata {

// Turns a file's bytes into UTF-8, a block at a time. UTF-16 and Windows-1252 are decoded here and
// not by iconv, whose modules for them are absent from a minimal container.
class TextDecoder {
 public:
  // Goes by a byte-order mark at the start of `head`, else by `declared` (a name that iconv knows,
  // or empty), else by the pattern of zero bytes.
  static absl::StatusOr<TextDecoder> For(std::string_view head, const std::string& declared);

  // The length of the byte-order mark, which the caller must skip.
  size_t mark_bytes() const { return mark_bytes_; }

  // Appends to `text`, keeping back a character that `bytes` cut short.
  absl::Status Decode(std::string_view bytes, std::string& text);
  // At the end of the file: appends a last letter that was kept back in case an accent followed.
  absl::Status Finish(std::string& text);

 private:
  enum class Form { kBytes, kWindows1252, kUtf16Little, kUtf16Big, kIconv };

  size_t DecodeUtf16(std::string& text) const;
  absl::StatusOr<size_t> DecodeWithIconv(std::string& text);

  Form form_ = Form::kBytes;
  size_t mark_bytes_ = 0;
  std::shared_ptr<void> iconv_;
  std::string pending_;
};

// `bytes` if they are UTF-8, else their meaning in Windows-1252.
std::string Utf8OrWindows1252(std::string_view bytes);

// A whole text as UTF-8 with LF line ends.
absl::StatusOr<std::string> DecodeWholeText(std::string_view bytes);

// A file's bytes, unless there are more than `limit`. Errors name the file.
absl::StatusOr<std::string> ReadBoundedFile(const std::filesystem::path& path, size_t limit);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SPEC_TEXT_DECODER_H_
