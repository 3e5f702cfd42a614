#include "agent/feed/skipped_rows.h"

#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

constexpr size_t kBadRowsShown = 5;
// Fewer may be bad by chance.
constexpr int64_t kSeveralBadRows = 3;

}  // namespace

void SkippedRows::AddBad(int64_t line, std::string_view reason, const absl::Status& error) {
  if (bad_++ == 0) {
    first_error_ = error;
    first_reason_ = reason;
  }
  has_other_reasons_ |= reason != first_reason_;
  latest_.emplace(line, error.message());
  if (latest_.size() > kBadRowsShown) latest_.erase(latest_.begin());
}

absl::Status SkippedRows::CommonError() const {
  return bad_ >= kSeveralBadRows && !has_other_reasons_ ? first_error_ : absl::OkStatus();
}

void SkippedRows::AppendWarnings(const std::filesystem::path& path,
                                 std::vector<std::string>& warnings) const {
  const auto count = [&](const char* verb, int64_t rows, const char* noun, const char* why) {
    if (rows == 0) return;
    warnings.push_back(
        Concat(Printable(path.string()), ": ", verb, rows, noun, rows == 1 ? "" : "s", why));
  };
  count("dropped ", incomplete_, " row", " for missing cells");
  count("dropped ", weightless_, " row", " for a weight of zero or for having no trials");
  count("skipped ", bad_, " bad row", "");
  for (const auto& [line, error] : latest_) warnings.push_back(error + " (the row is skipped)");
}

}  // namespace asysonata
