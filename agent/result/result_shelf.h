#ifndef ASYSONATA_AGENT_RESULT_RESULT_SHELF_H_
#define ASYSONATA_AGENT_RESULT_RESULT_SHELF_H_

#include <filesystem>
#include <utility>

#include "absl/status/status.h"
#include "agent/result/result.h"

namespace asysonata {

// How much would be lost with a result, from the least.
enum class ResultWorth {
  kNoResult,  // The file is absent, torn, or something else.
  kNoAnswer,
  kUnfinishedAnswer,  // The best point reached, or the last tracked mean.
  kNoOptimum,         // `unbounded` or `diverged`, which is the job's answer too.
  kPartial,
  kConverged,
};

// It reads only the fields that every format has. A file that is there and cannot be read, as when
// another user wrote it, is taken to be worth the most.
ResultWorth WorthOfFile(const std::filesystem::path& file);

// The results in an agent's or a job's folder. One of an earlier run gives way only to a later one
// that is worth as much, so no number of failed starts can destroy an answer.
class ResultShelf {
 public:
  explicit ResultShelf(std::filesystem::path folder) : folder_(std::move(folder)) {}

  std::filesystem::path current() const { return folder_ / "result.json"; }
  // The last of the best results of earlier runs.
  std::filesystem::path previous() const { return folder_ / "result.previous.json"; }
  // The same among those since, which were worth less.
  std::filesystem::path unconverged() const { return folder_ / "result.unconverged.json"; }

  // Moves `file`, if it is there, among the earlier results, or removes it if both are better.
  absl::Status Keep(const std::filesystem::path& file) const;
  absl::Status SetAside() const { return Keep(current()); }

  // Replaces the current result, durably. If that is a job's answer and worth more, it is kept.
  absl::Status Write(const Result& result) const;

  // For a result that the job has taken back. It becomes `stopped`, and is set aside.
  absl::Status Withdraw(const std::filesystem::path& file) const;

 private:
  std::filesystem::path folder_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_RESULT_RESULT_SHELF_H_
