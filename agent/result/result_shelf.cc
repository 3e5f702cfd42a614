#include "agent/result/result_shelf.h"

#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <nlohmann/json.hpp>
#include <optional>
#include <string>

#include "agent/base/files.h"
#include "agent/base/status_macros.h"
#include "agent/result/result_json.h"
#include "agent/result/result_tree.h"

namespace asysonata {
namespace {

ResultWorth WorthOf(std::optional<Outcome> outcome, bool has_numbers) {
  if (outcome == Outcome::kConverged) return ResultWorth::kConverged;
  if (outcome == Outcome::kPartial) return ResultWorth::kPartial;
  if (outcome == Outcome::kUnbounded || outcome == Outcome::kDiverged) {
    return ResultWorth::kNoOptimum;
  }
  return has_numbers ? ResultWorth::kUnfinishedAnswer : ResultWorth::kNoAnswer;
}

ResultWorth WorthOfText(const std::string& text) {
  const absl::StatusOr<ResultTree> tree = ParseResultTree(text);
  if (!tree.ok()) return ResultWorth::kNoResult;
  const nlohmann::json& json = tree->fields;
  if (!json.contains("format") || !json.contains("status") || !json.at("status").is_string()) {
    return ResultWorth::kNoResult;
  }
  return WorthOf(ParseOutcome(json.at("status").get<std::string>()),
                 json.contains("coefficients") || json.contains("columns") ||
                     !tree->value.empty() || (json.contains("value") && !json.at("value").empty()));
}

}  // namespace

ResultWorth WorthOfFile(const std::filesystem::path& file) {
  const absl::StatusOr<std::string> text = ReadWholeFile(file);
  if (text.ok()) return WorthOfText(*text);
  return absl::IsNotFound(text.status()) ? ResultWorth::kNoResult : ResultWorth::kConverged;
}

absl::Status ResultShelf::Keep(const std::filesystem::path& file) const {
  const absl::StatusOr<std::string> text = ReadWholeFile(file);
  if (absl::IsNotFound(text.status())) return absl::OkStatus();
  // What cannot be read may be anything: it is kept, but displaces nothing that has converged.
  const ResultWorth worth = text.ok() ? WorthOfText(*text) : ResultWorth::kNoOptimum;
  for (const std::filesystem::path& place : {previous(), unconverged()}) {
    if (worth != ResultWorth::kConverged && worth < WorthOfFile(place)) continue;
    // A power cut leaves it under one name or the other, so this need not wait for the disk.
    if (std::rename(file.c_str(), place.c_str()) != 0) return FileError("set aside", file, errno);
    return absl::OkStatus();
  }
  return unlink(file.c_str()) == 0 ? absl::OkStatus() : FileError("remove", file, errno);
}

absl::Status ResultShelf::Write(const Result& result) const {
  const ResultWorth worth = WorthOf(result.outcome, result.has_numbers());
  if (worth != ResultWorth::kConverged) {
    const ResultWorth replaced = WorthOfFile(current());
    if (replaced > worth && replaced >= ResultWorth::kNoOptimum) RETURN_IF_ERROR(SetAside());
  }
  return WriteFileDurably(current(), ResultToJson(result));
}

absl::Status ResultShelf::Withdraw(const std::filesystem::path& file) const {
  if (absl::StatusOr<Result> result = ReadResult(file); result.ok()) {
    result->outcome = Outcome::kStopped;
    result->bad_input = false;
    result->message =
        "the job withdrew this result: some agent's data changed, or another verdict replaced it";
    if (WriteFileDurably(file, ResultToJson(*result)).ok()) {
      return file == current() ? SetAside() : absl::OkStatus();
    }
  }
  // This works on a full disk too.
  if (unlink(file.c_str()) != 0 && errno != ENOENT) return FileError("remove", file, errno);
  return SyncFolder(folder_);
}

}  // namespace asysonata
