#include "agent/spec/text_decoder.h"

#include <iconv.h>

#include <array>
#include <cerrno>
#include <cstdint>
#include <cstdio>
#include <system_error>

#include "absl/strings/str_replace.h"
#include "agent/base/status_macros.h"
#include "agent/base/text.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

using std::string_view_literals::operator""sv;

struct ByteOrderMark {
  std::string_view bytes;
  const char* encoding;
};

// UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
constexpr std::array<ByteOrderMark, 5> kByteOrderMarks = {{{"\xff\xfe\0\0"sv, "utf-32le"},
                                                           {"\0\0\xfe\xff"sv, "utf-32be"},
                                                           {"\xff\xfe", "utf-16le"},
                                                           {"\xfe\xff", "utf-16be"},
                                                           {"\xef\xbb\xbf", "utf-8"}}};

// In UTF-16 the digits and separators of any table have a zero in every other byte.
std::string GuessUnmarkedEncoding(std::string_view head) {
  head = head.substr(0, 4096);
  std::array<size_t, 2> zeros = {};
  for (size_t i = 0; i < head.size(); ++i) zeros[i % 2] += head[i] == '\0';
  if (zeros[1] > head.size() / 8 + 8 * zeros[0]) return "utf-16le";
  if (zeros[0] > head.size() / 8 + 8 * zeros[1]) return "utf-16be";
  return "utf-8";
}

void AppendWindows1252(std::string_view bytes, std::string& text) {
  // Where it differs from Latin-1: the bytes 0x80 to 0x9f.
  constexpr std::u32string_view kHigh = U"€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";
  static_assert(kHigh.size() == 32);
  for (const unsigned char byte : bytes) {
    AppendCodePoint(byte >= 0x80 && byte < 0xa0 ? kHigh[byte - 0x80] : byte, text);
  }
}

}  // namespace

absl::StatusOr<TextDecoder> TextDecoder::For(std::string_view head, const std::string& declared) {
  TextDecoder decoder;
  std::string encoding = FoldName(declared);
  if (encoding.empty() || encoding == "utf-16") encoding = GuessUnmarkedEncoding(head);
  for (const ByteOrderMark& mark : kByteOrderMarks) {
    if (!head.starts_with(mark.bytes)) continue;
    encoding = mark.encoding;
    decoder.mark_bytes_ = mark.bytes.size();
    break;
  }
  if (encoding == "windows-1252" || encoding == "cp1252" || encoding == "latin-1") {
    decoder.form_ = Form::kWindows1252;
  } else if (encoding == "utf-16le" || encoding == "utf-16be") {
    decoder.form_ = encoding == "utf-16le" ? Form::kUtf16Little : Form::kUtf16Big;
  } else if (encoding != "utf-8") {
    iconv_t handle = iconv_open("UTF-8", encoding.c_str());
    if (reinterpret_cast<intptr_t>(handle) == -1) {
      return Refusal("the encoding ", Quoted(encoding),
                     " is not known on this machine; `iconv -l` lists those that are");
    }
    decoder.form_ = Form::kIconv;
    decoder.iconv_.reset(handle, iconv_close);
  }
  return decoder;
}

absl::Status TextDecoder::Decode(std::string_view bytes, std::string& text) {
  if (form_ == Form::kBytes) {
    text += bytes;
  } else if (form_ == Form::kWindows1252) {
    AppendWindows1252(bytes, text);
  } else {
    pending_ += bytes;
    ASSIGN_OR_RETURN(const size_t used,
                     form_ == Form::kIconv ? DecodeWithIconv(text) : DecodeUtf16(text));
    pending_.erase(0, used);
  }
  return absl::OkStatus();
}

absl::Status TextDecoder::Finish(std::string& text) {
  if (!pending_.empty()) return Refusal("the file ends in the middle of a character");
  if (form_ != Form::kIconv) return absl::OkStatus();
  std::array<char, 64> block;
  char* out = block.data();
  size_t out_left = block.size();
  iconv(iconv_.get(), nullptr, nullptr, &out, &out_left);
  text.append(block.data(), out);
  return absl::OkStatus();
}

size_t TextDecoder::DecodeUtf16(std::string& text) const {
  const size_t high = form_ == Form::kUtf16Little ? 1 : 0;
  const auto unit = [&](size_t at) -> char32_t {
    return static_cast<uint8_t>(pending_[at + high]) << 8 |
           static_cast<uint8_t>(pending_[at + 1 - high]);
  };
  size_t at = 0;
  for (; at + 2 <= pending_.size(); at += 2) {
    char32_t code = unit(at);
    if ((code & 0xfc00) == 0xd800) {
      if (at + 4 > pending_.size()) break;
      if ((unit(at + 2) & 0xfc00) == 0xdc00) {
        at += 2;
        code = 0x10000 + ((code & 0x3ff) << 10 | (unit(at) & 0x3ff));
      }
    }
    AppendCodePoint(code >= 0xd800 && code < 0xe000 ? 0xfffd : code, text);
  }
  return at;
}

absl::StatusOr<size_t> TextDecoder::DecodeWithIconv(std::string& text) {
  char* in = pending_.data();
  size_t in_left = pending_.size();
  int error = E2BIG;
  while (error == E2BIG) {
    std::array<char, 4096> block;
    char* out = block.data();
    size_t out_left = block.size();
    error = iconv(iconv_.get(), &in, &in_left, &out, &out_left) == SIZE_MAX ? errno : 0;
    text.append(block.data(), out);
  }
  if (error == EILSEQ) return Refusal("some bytes are not valid in the file's encoding");
  return pending_.size() - in_left;
}

std::string Utf8OrWindows1252(std::string_view bytes) {
  if (IsUtf8(bytes)) return std::string(bytes);
  std::string text;
  AppendWindows1252(bytes, text);
  return text;
}

absl::StatusOr<std::string> DecodeWholeText(std::string_view bytes) {
  ASSIGN_OR_RETURN(TextDecoder decoder, TextDecoder::For(bytes, ""));
  std::string text;
  RETURN_IF_ERROR(decoder.Decode(bytes.substr(decoder.mark_bytes()), text));
  if (!decoder.Finish(text).ok() || text.find('\0') != std::string::npos) {
    return Refusal("this is not a text file");
  }
  return absl::StrReplaceAll(Utf8OrWindows1252(text), {{"\r\n", "\n"}, {"\r", "\n"}});
}

absl::StatusOr<std::string> ReadBoundedFile(const std::filesystem::path& path, size_t limit) {
  const auto unreadable = [&path] {
    const int error = errno;
    return Located(
        path, 0,
        {error == ENOENT ? absl::StatusCode::kNotFound : absl::StatusCode::kInvalidArgument,
         "cannot be read: " + std::generic_category().message(error)});
  };
  const std::unique_ptr<FILE, int (*)(FILE*)> file(std::fopen(path.c_str(), "rbe"), std::fclose);
  if (!file) return unreadable();
  std::string bytes;
  std::array<char, 16384> block;
  while (const size_t got = std::fread(block.data(), 1, block.size(), file.get())) {
    bytes.append(block.data(), got);
    if (bytes.size() > limit) {
      return Located(path, 0, Refusal("the file is too large; the limit is ", limit >> 20, " MiB"));
    }
  }
  if (std::ferror(file.get()) != 0) return unreadable();
  return bytes;
}

}  // namespace asysonata
