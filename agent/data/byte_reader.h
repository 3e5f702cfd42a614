#ifndef ASYSONATA_AGENT_DATA_BYTE_READER_H_
#define ASYSONATA_AGENT_DATA_BYTE_READER_H_

#include <cstdint>
#include <cstdio>
#include <filesystem>
#include <memory>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"

struct z_stream_s;

namespace asysonata {

// The bytes of a file, unpacked if it is gzipped. zlib's gzread would do, but that it drops in
// silence whatever follows the gzipped data. Errors do not name the file.
class ByteReader {
 public:
  static absl::StatusOr<std::unique_ptr<ByteReader>> Open(const std::filesystem::path& path);

  // The next block, valid until the next call. Only the last is short, and then come empty ones.
  absl::StatusOr<std::string_view> Next();

  // Above 0, and 1 if the file's size is not known.
  double ShareRead() const;

 private:
  absl::Status FillInput();
  absl::Status Inflate();
  absl::Status SkipPadding();

  std::shared_ptr<FILE> file_;
  uint64_t file_bytes_ = 0;
  uint64_t bytes_read_ = 0;
  std::string input_;
  std::string_view unread_;             // The end of `input_`.
  std::shared_ptr<z_stream_s> stream_;  // Null for a plain file.
  bool member_ended_ = false;
  std::string output_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_BYTE_READER_H_
