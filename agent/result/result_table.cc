#include "agent/result/result_table.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_format.h"
#include "agent/base/text.h"
#include "agent/result/description_table.h"
#include "agent/result/model_notes.h"
#include "agent/result/model_table.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

constexpr size_t kMostPrintedRows = 200;

size_t CharacterCount(std::string_view text) {
  return std::ranges::count_if(text, [](char byte) { return (byte & 0xc0) != 0x80; });
}

// The first column to the left, and the others to the right.
std::string AlignColumns(TextTable table) {
  std::vector<std::vector<std::string>>& rows = table.rows;
  rows.insert(rows.begin(), std::move(table.headings));
  std::vector<size_t> widths(rows[0].size());
  for (std::vector<std::string>& row : rows) {
    for (size_t k = 0; k < row.size(); ++k) {
      row[k] = Printable(row[k]);
      widths[k] = std::max(widths[k], CharacterCount(row[k]));
    }
  }
  std::string text;
  for (const std::vector<std::string>& row : rows) {
    for (size_t k = 0; k < row.size(); ++k) {
      const std::string padding(widths[k] - CharacterCount(row[k]), ' ');
      text += k == 0 ? row[k] + padding : Concat("  ", padding, row[k]);
    }
    text.erase(text.find_last_not_of(' ') + 1);
    text += '\n';
  }
  return text;
}

}  // namespace

std::string Figure(double number) { return absl::StrFormat("%.6g", number); }

ResultTable TabulateResult(const Result& result, size_t most_rows) {
  ResultTable table;
  if (result.model) {
    table = TabulateModel(*result.model, most_rows);
    table.title = ModelTitle(*result.model);
    std::ranges::move(ModelNotes(result), std::back_inserter(table.notes));
  }
  if (result.description) table = TabulateDescription(*result.description, most_rows);
  if (const std::optional<Signal>& signal = result.value) {
    table.answer.headings = {"column", "mean"};
    for (size_t k = 0; k < std::min(signal->names.size(), most_rows); ++k) {
      table.answer.rows.push_back({signal->names[k], absl::StrFormat("%.10g", signal->values[k])});
    }
    if (signal->names.size() > most_rows) table.notes.emplace_back("result.json has the rest.");
  }
  if (result.merit) table.notes.push_back(absl::StrFormat("Merit M_F: %.1e.", *result.merit));
  if (result.model && !HasAnswer(result.outcome) && !result.settled) {
    table.ratios = {};
    table.notes.emplace_back(
        result.task == Task::kFollow
            ? "The model has not settled, so it may lag behind the rows."
            : "This is only the last point reached, and not the pooled answer.");
  }
  return table;
}

std::string DescribeWork(const Result& result) {
  return absl::StrFormat("%d %s; %.0f steps and %.0f passes an agent; %d messages; %.2f s.",
                         result.rows, result.task == Task::kTrack ? "signals" : "rows",
                         result.steps, result.passes, result.messages.sent, result.seconds);
}

std::string FormatResult(const Result& result) {
  std::string text =
      Printable(Concat(result.name, ": ", OutcomeName(result.outcome), ": ", result.message)) +
      "\n";
  ResultTable table = TabulateResult(result, kMostPrintedRows);
  if (table.answer.rows.empty()) return text;
  text += "\n";
  if (!table.title.empty()) text += Printable(table.title) + "\n";
  text += AlignColumns(std::move(table.answer)) + "\n";
  if (!table.ratios.rows.empty()) text += AlignColumns(std::move(table.ratios)) + "\n";
  for (const std::string& note : table.notes) text += Printable(note) + "\n";
  return text + DescribeWork(result) + "\n";
}

}  // namespace asysonata
