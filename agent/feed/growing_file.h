#ifndef ASYSONATA_AGENT_FEED_GROWING_FILE_H_
#define ASYSONATA_AGENT_FEED_GROWING_FILE_H_

#include <array>
#include <cstdint>
#include <cstdio>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "agent/data/byte_reader.h"
#include "agent/spec/text_decoder.h"

namespace asysonata {

// Tells by one stat() whether a file may have changed.
class FileWatch {
 public:
  // True at the first call.
  bool MayHaveChanged(const std::filesystem::path& path);

 private:
  std::optional<std::array<int64_t, 5>> stamp_;
};

// Reads a file's text from where it last stopped. Errors do not name the file.
class GrowingFile {
 public:
  enum class Change { kNone, kGrown, kReplaced };

  GrowingFile(std::filesystem::path path, std::string encoding);

  // Opens the file, and compares it with what has been read; only after kGrown may Read be called.
  // A gzipped file never grows, but is replaced. Unavailable if there is no file.
  absl::StatusOr<Change> Open();
  // Appends a block to `text`, as UTF-8 with NUL for what cannot be decoded. False once it has
  // reached the size that Open found.
  absl::StatusOr<bool> Read(std::string& text);
  // So that a file that is deleted gives back its space.
  void Close();

  bool is_gzipped() const { return is_gzipped_; }
  int64_t bytes_read() const { return offset_; }
  double ShareRead() const;

 private:
  std::string BytesAt(int64_t offset, int64_t count) const;
  bool HoldsWhatWasRead() const;
  void Remember(std::string_view bytes);
  absl::Status Decode(std::string_view bytes, std::string& text);

  std::filesystem::path path_;
  std::string encoding_;
  std::shared_ptr<FILE> file_;
  std::unique_ptr<ByteReader> gzip_;
  bool is_gzipped_ = false;
  std::array<uint64_t, 2> identity_ = {};  // Device and inode.
  int64_t size_ = 0;
  int64_t offset_ = 0;
  bool has_decoder_ = false;
  TextDecoder decoder_;
  TextDecoder unused_decoder_;  // To go on with after bytes that are not valid.
  // Of every `stride_`th page that has been read.
  std::vector<uint64_t> page_hashes_;
  int64_t stride_ = 1;
  std::string tail_;  // The last whole page, and what has been read of the next.
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_FEED_GROWING_FILE_H_
