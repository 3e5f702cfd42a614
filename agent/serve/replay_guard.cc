#include "agent/serve/replay_guard.h"

#include <algorithm>
#include <cmath>
#include <sstream>
#include <string>

#include "agent/base/limits.h"
#include "agent/base/status_macros.h"
#include "agent/serve/signed_job.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

constexpr int kMostStarts = 3;
constexpr int kSpent = kMostStarts + 1;
// In place of a count of starts, for the line that holds `forgotten_until_`.
constexpr int kForgotten = 0;
constexpr size_t kMostRememberedJobs = 100'000;
// The file is written anew once it has this many lines more than it would need.
constexpr size_t kMostNeedlessLines = 512;

// The full stop shows that the line is whole.
std::string ReplayLine(int64_t signed_at, uint64_t id, int starts) {
  return Concat(signed_at, " ", id, " ", starts, " .");
}

}  // namespace

ReplayGuard::ReplayGuard(std::filesystem::path file) : path_(std::move(file)), log_(path_) {
  std::istringstream lines(ReadWholeFile(path_).value_or(""));
  for (std::string line; std::getline(lines, line); ++lines_) {
    std::istringstream fields(line);
    Key key;
    int starts = 0;
    char stop = 0;
    if (!(fields >> key.first >> key.second >> starts >> stop) || stop != '.') continue;
    if (starts == kForgotten) {
      forgotten_until_ = std::max(forgotten_until_, key.first);
    } else {
      starts_[key] = std::max(starts_[key], std::min(starts, kSpent));
    }
  }
}

absl::Status ReplayGuard::Check(const SignedJob& job, Seconds unix_now) const {
  const Seconds age = unix_now - static_cast<double>(job.signed_at);
  if (std::abs(age) > kJobValidity) {
    return Refusal("by this site's clock it was signed ", std::round(std::abs(age) / 60),
                   age > 0 ? " minutes ago" : " minutes from now", ", and the limit is ",
                   kJobValidity / 60, "; check both clocks, and submit it again");
  }
  if (job.signed_at <= forgotten_until_) {
    return Refusal("it is older than this site's record of jobs, so it may be a replay");
  }
  const auto known = starts_.find({job.signed_at, JobId(job)});
  if (known == starts_.end() || known->second < kMostStarts) return absl::OkStatus();
  if (known->second == kSpent) return Refusal("it is a replay of a job that was taken before");
  return Refusal("the site has restarted ", kMostStarts,
                 " times in the course of it, perhaps for want of memory");
}

absl::Status ReplayGuard::Begin(const SignedJob& job, Seconds unix_now) {
  const Key key(job.signed_at, JobId(job));
  return Record(key, std::min(starts_[key] + 1, kSpent), unix_now);
}

absl::Status ReplayGuard::Spend(const SignedJob& job, Seconds unix_now) {
  return Record({job.signed_at, JobId(job)}, kSpent, unix_now);
}

absl::Status ReplayGuard::Record(const Key& key, int starts, Seconds unix_now) {
  if (std::exchange(starts_[key], starts) == starts) return absl::OkStatus();
  while (!starts_.empty()) {
    const int64_t oldest = starts_.begin()->first.first;
    const bool has_expired = unix_now - static_cast<double>(oldest) > kJobValidity;
    if (!has_expired && starts_.size() <= kMostRememberedJobs) break;
    forgotten_until_ = std::max(forgotten_until_, oldest);
    starts_.erase(starts_.begin());
  }
  if (++lines_ > 2 * starts_.size() + kMostNeedlessLines) return Rewrite();
  RETURN_IF_ERROR(log_.Append(ReplayLine(key.first, key.second, starts)));
  return log_.Sync();
}

absl::Status ReplayGuard::Rewrite() {
  std::string text = ReplayLine(forgotten_until_, 0, kForgotten) + "\n";
  for (const auto& [key, starts] : starts_)
    text += ReplayLine(key.first, key.second, starts) + "\n";
  RETURN_IF_ERROR(WriteFileDurably(path_, text));
  log_ = LineLog(path_);
  lines_ = starts_.size() + 1;
  return absl::OkStatus();
}

}  // namespace asysonata
