#ifndef ASYSONATA_AGENT_DATA_COLUMN_CHOICE_H_
#define ASYSONATA_AGENT_DATA_COLUMN_CHOICE_H_

#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "agent/data/layout.h"
#include "agent/data/table.h"
#include "agent/data/translator.h"

namespace asysonata {

// The columns in use, by their position in the file, and how to read their cells.
struct ColumnChoice {
  LabelUse label_use;
  MissingMarks missing_marks;
  std::vector<size_t> features;
  std::optional<size_t> label;
  std::vector<bool> listed_as_categorical;  // For every position.
  std::map<size_t, Recoder> recoders;
  std::set<size_t> never_sent;                       // No limit on levels applies to these.
  std::map<size_t, NeededColumn::Meaning> meanings;  // Of the needed columns.
  bool keeps_empty_rows = false;

  bool predicts() const { return label_use == LabelUse::kIfPresent; }
  NeededColumn::Meaning MeaningAt(size_t position) const;

  enum class Reading { kAsWritten, kRecoded, kMissing };
  // Recodes a clean cell in place. One that is recoded has a decimal point, whatever the file has.
  Reading Translate(size_t position, char decimal, std::string& cell) const;
  // Sorted: every number that may be a mark or be recoded, under either decimal mark.
  Vector TranslatedNumbers() const;
};

// Matches the spec's names to the file's, whatever their case and padding.
absl::StatusOr<ColumnChoice> ChooseColumns(const Layout& layout, const DataSpec& data,
                                           LabelUse label_use);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_COLUMN_CHOICE_H_
