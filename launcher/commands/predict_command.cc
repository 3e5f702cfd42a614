#include "launcher/commands/predict_command.h"

#include <iostream>

#include "absl/strings/match.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "agent/base/status_macros.h"
#include "agent/data/cell.h"
#include "agent/family/linear_family.h"
#include "agent/result/result_json.h"
#include "agent/result/result_shelf.h"
#include "agent/spec/data_block.h"
#include "agent/spec/refusal.h"
#include "launcher/commands/job_commands.h"
#include "launcher/console.h"
#include "launcher/job_folder.h"
#include "launcher/predict/predictions.h"
#include "launcher/report/run_record.h"
#include "launcher/system/files.h"

namespace asysonata {
namespace {

// A spreadsheet runs a cell that starts like a formula, quoted or not, unless an apostrophe leads.
std::string CsvText(std::string text) {
  if (text.find_first_of("=+-@\t\r") == 0 && !ParseNumber(text, '.')) text.insert(0, "'");
  if (text.find_first_of(",;\t\"\r\n") == std::string::npos) return text;
  return "\"" + absl::StrReplaceAll(text, {{"\"", "\"\""}}) + "\"";
}

std::vector<std::string> PredictionHeadings(const FittedModel& model) {
  std::vector<std::string> headings = {"prediction"};
  for (const std::string& name :
       model.family().AsLinearFamily()->DetailNames(model.encoding.classes)) {
    headings.push_back(CsvText(name));
  }
  return headings;
}

std::string PredictionRow(const FittedModel& model, std::span<const double> margins) {
  const LinearFamily& family = *model.family().AsLinearFamily();
  const Prediction prediction = family.Predict(margins);
  std::string line = family.has_classes()
                         ? CsvText(model.encoding.classes[static_cast<size_t>(prediction.value)])
                         : NumberText(prediction.value);
  for (const double detail : prediction.details) line += "," + NumberText(detail);
  return line;
}

// An incomplete row keeps its place, so that the output lines up with the file.
void PrintPredictions(const FittedModel& model, const Predictions& predictions) {
  const std::vector<std::string> headings = PredictionHeadings(model);
  const std::string unknown = absl::StrJoin(std::vector<std::string>(headings.size(), "NA"), ",");
  std::cout << absl::StrJoin(headings, ",") << "\n";
  const RowMargins& rows = predictions.rows;
  auto dropped = predictions.dropped_lines.begin();
  for (size_t row = 0; row <= rows.size(); ++row) {
    const int64_t line = row < rows.size() ? predictions.lines[row] : INT64_MAX;
    for (; dropped != predictions.dropped_lines.end() && *dropped < line; ++dropped)
      std::cout << unknown << "\n";
    if (row < rows.size()) std::cout << PredictionRow(model, rows[row]) << "\n";
  }
}

// The readers name the keys of a spec, and here flags stand for those.
std::string WithFlags(const PredictOptions& options, const std::string& words) {
  std::string message = words;
  for (const auto& [key, value] : options.dialect) {
    if (absl::StrContains(words, " data." + key)) {
      absl::StrAppend(&message, "; here, give data.", key, " as --", key);
    }
  }
  return message;
}

absl::StatusOr<Result> ReadResultInFolder(const std::filesystem::path& place) {
  ASSIGN_OR_RETURN(RunRecord run, ReadRunRecord(place));
  if (run.result && run.result->model) return *std::move(run.result);
  std::vector<std::filesystem::path> shelves = {place};
  for (const AgentRecord& agent : run.agents) shelves.push_back(place / agent.id);
  for (const std::filesystem::path& folder : shelves) {
    const std::filesystem::path earlier = ResultShelf(folder).previous();
    if (WorthOfFile(earlier) < ResultWorth::kPartial) continue;
    return Located(place, 0,
                   Refusal("the last run has no model; an earlier one's is in ", earlier.string()));
  }
  if (run.result) return *std::move(run.result);
  return Located(place, 0, Refusal("there is no result here yet"));
}

absl::StatusOr<Result> ReadResultIn(const std::filesystem::path& place) {
  if (!IsFolder(place) && (place.extension() == ".yaml" || place.extension() == ".yml")) {
    ASSIGN_OR_RETURN(const Spec spec, LoadSpec(place));
    // A job's folder has its own copy of the spec.
    const std::filesystem::path beside = AbsolutePath(place).parent_path();
    const bool is_copy = place.filename() == "job.yaml" && JobFolder::IsLaunchers(beside);
    return ReadResultInFolder(is_copy ? beside : UsualFolderOf(spec));
  }
  return IsFolder(place) ? ReadResultInFolder(place) : ReadResult(place);
}

void WarnOfStatus(const Result& result) {
  const std::string left_out = "the model leaves out the rows of " + QuotedList(result.missing);
  if (result.outcome == Outcome::kPartial) return Warn("the status is partial: " + left_out);
  if (result.outcome == Outcome::kConverged) return;
  if (result.task != Task::kFollow || ExitStatus(result) != 0) {
    return Warn(Concat("the model's status is ", OutcomeName(result.outcome),
                       ", so it is not the pooled answer"));
  }
  if (!result.settled) Warn("the model has not settled, so it may lag behind the rows");
  if (result.stale) {
    Warn(result.missing.empty() ? "the model is stale"
                                : "the model is stale: no word from " + QuotedList(result.missing));
  }
}

absl::Status PredictFile(const PredictOptions& options) {
  std::map<std::string, std::string> settings = options.dialect;
  std::erase_if(settings, [](const auto& setting) { return setting.second.empty(); });
  ASSIGN_OR_RETURN(const Dialect dialect, ParseDialect(settings));
  ASSIGN_OR_RETURN(const Result result, ReadResultIn(options.result));
  if (!result.model || !result.model->family().reads_rows()) {
    return Located(options.result, 0,
                   Refusal("this result has no model of rows to predict with; its task is ",
                           TaskName(result.task), " and its status ", OutcomeName(result.outcome)));
  }
  WarnOfStatus(result);
  ASSIGN_OR_RETURN(const Predictions predictions,
                   Predict(*result.model, options.data, dialect, options.site));
  PrintPredictions(*result.model, predictions);
  if (!std::cout.flush()) return absl::UnavailableError("the predictions could not be written");
  for (const std::string& warning : predictions.warnings) Warn(WithFlags(options, warning));
  for (const Score& score : ScoreModel(*result.model, predictions.rows)) {
    Say(absl::StrFormat("%s: %.8g", score.name, score.value));
  }
  return absl::OkStatus();
}

}  // namespace

int PredictCommand(const PredictOptions& options) {
  const absl::Status status = PredictFile(options);
  return status.ok() ? 0
                     : Refuse(absl::Status(status.code(),
                                           WithFlags(options, std::string(status.message()))));
}

}  // namespace asysonata
