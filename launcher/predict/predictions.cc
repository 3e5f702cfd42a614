#include "launcher/predict/predictions.h"

#include <utility>

#include "agent/base/status_macros.h"
#include "agent/data/cell.h"
#include "agent/data/column_cells.h"
#include "agent/data/encoder.h"
#include "agent/data/file_source.h"
#include "agent/data/formula_rows.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

DataSpec DataSpecFor(const Encoding& encoding, const std::filesystem::path& file,
                     const Dialect& dialect) {
  DataSpec data{.format = encoding.libsvm ? DataSpec::Format::kLibsvm : DataSpec::Format::kDetect,
                .file = file,
                .dialect = dialect,
                .translation = encoding.translation};
  if (encoding.libsvm) return data;
  data.columns = encoding.header;
  // A file with value labels then spells its outcome as the model does.
  data.positive = encoding.KnownLabels();
  if (!encoding.formula.empty()) return data;
  data.label = encoding.label;
  for (const EncodedColumn& column : encoding.columns) {
    data.features.push_back(column.name);
    if (!column.levels.empty()) data.categorical.push_back(column.name);
  }
  return data;
}

// A prediction does not need the label, so one that the model cannot score counts as missing.
void BlankUnseenLabels(const Encoding& encoding, Table& table) {
  if (!table.label || encoding.classes.empty()) return;
  const std::vector<std::string>& known = encoding.KnownLabels();
  ColumnCells labels = ColumnCells::Label(table);
  labels.MakeCategorical();
  const Vector positions = labels.column().PositionsIn(known);
  bool warned = false;
  for (size_t row = 0; row < table.rows(); ++row) {
    if (HoldsMissing(labels[row]) || positions[UnboxText(labels[row])] >= 0) continue;
    const std::string& label = labels.column().texts[UnboxText(labels[row])];
    labels[row] = kMissingCell;
    if (std::exchange(warned, true)) continue;
    const absl::Status unseen =
        labels.At(row, Refusal(labels.Title(), " has ", Quoted(label),
                               ", which no site had when the model was fitted; the scores cover "
                               "only the rows with ",
                               QuotedList(known)));
    table.warnings.emplace_back(unseen.message());
  }
}

}  // namespace

absl::StatusOr<Predictions> Predict(const FittedModel& model, const std::filesystem::path& file,
                                    const Dialect& dialect, const std::string& site) {
  const Encoding& encoding = model.encoding;
  const DataSpec data = DataSpecFor(encoding, file, dialect);
  ASSIGN_OR_RETURN(Table table, encoding.formula.empty() ? ReadTable(data, LabelUse::kIfPresent)
                                                         : ReadFormulaRows(encoding, data, site));
  if (table.libsvm != encoding.libsvm) {
    return Located(file, 0,
                   Refusal("this is LIBSVM data, but the model was fitted to CSV columns"));
  }
  BlankUnseenLabels(encoding, table);
  Predictions predictions{
      .lines = table.lines, .dropped_lines = table.dropped_lines, .warnings = table.warnings};
  if (table.libsvm && encoding.features > 0 &&
      std::to_string(table.largest_index) != encoding.FeatureName(encoding.features - 1) &&
      table.largest_index >= encoding.first_index + encoding.features) {
    predictions.warnings.push_back(Concat(file.string(), ": it has features up to ",
                                          table.largest_index,
                                          "; those that the model lacks count for nothing"));
  }
  ASSIGN_OR_RETURN(Design design, EncodeTable(std::move(table), encoding));
  predictions.rows = MarginsOf(model, std::move(design));
  return predictions;
}

}  // namespace asysonata
