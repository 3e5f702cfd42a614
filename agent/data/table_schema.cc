#include "agent/data/table_schema.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "agent/base/hash.h"
#include "agent/base/status_macros.h"
#include "agent/base/text.h"
#include "agent/data/cell.h"
#include "agent/data/column_cells.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

constexpr size_t kRowsForMean = 4096;
constexpr char kAdviceOnProportions[] =
    ", so it holds proportions and not two classes; with `loss: logistic`, give the counts in "
    "model.formula, as in `cbind(successes, trials - successes) ~ x` or `cbind(p * n, (1 - p) * n) "
    "~ x`";

absl::Status CheckNotProportions(const ColumnCells& labels, const Vector& cells) {
  const auto is_proportion = [](double cell) { return cell >= 0 && cell <= 1; };
  if (!std::ranges::all_of(cells, is_proportion) || HasAtMostTwoValues(cells))
    return absl::OkStatus();
  const auto found = std::ranges::find_if(cells, [](double cell) { return cell > 0 && cell < 1; });
  return labels.At(found - cells.begin(),
                   Refusal(labels.Title(), " is ", NumberText(*found), kAdviceOnProportions));
}

absl::Status CheckClassLabel(const Spec& spec, Table& table) {
  ColumnCells labels = ColumnCells::Label(table);
  if (spec.model.family().has_two_classes() && spec.data.positive.empty()) {
    RETURN_IF_ERROR(CheckNotProportions(labels, table.labels));
  }
  labels.MakeCategorical();
  if (spec.model.family().has_margin_per_class() || !spec.data.positive.empty()) {
    return labels.CheckNotIdentifiers(spec.submitted);
  }
  std::vector<std::string> seen;
  for (size_t row = 0; row < table.rows() && labels.column().texts.size() > 2; ++row) {
    const std::string text = Composed(labels.column().texts[UnboxText(labels[row])]);
    if (std::ranges::count(seen, text) > 0) continue;
    if (seen.size() == 2 && spec.model.family().has_event_times()) {
      return labels.At(
          row, Refusal("the event of ", Quoted(labels.column().name), " has a third value, ",
                       Quoted(text), ", besides ", QuotedList(seen),
                       "; list those that are events in data.positive, "
                       "or compare, as in `Surv(time, status == 2)`"));
    }
    if (seen.size() == 2) {
      return labels.At(row, Refusal(labels.Title(), " has a third class, ", Quoted(text),
                                    ", besides ", QuotedList(seen), "; list the positive ones in ",
                                    "data.positive, map it with `recode` or `missing_marks`, "
                                    "choose `loss: softmax`, or see data.label"));
    }
    seen.push_back(text);
  }
  return absl::OkStatus();
}

// A centre needs only to lie among the values, so the mean is of a sample of the rows and is
// rounded to about a tenth of their range. That of a constant column is exact.
class RoundedMean {
 public:
  // `cells` holds `count` values, `step` apart.
  void Add(const double* cells, size_t count, size_t step) {
    RoundedMean next = *this;
    for (size_t k = 0; k < count; ++k) {
      next.least_ = std::min(next.least_, cells[k * step]);
      next.greatest_ = std::max(next.greatest_, cells[k * step]);
      next.sum_ += cells[k * step];
    }
    next.count_ += count;
    *this = next;
  }

  double Value() const {
    const double grain =
        std::ldexp(1.0, std::ilogb(std::max(greatest_ / 16 - least_ / 16, 1e-300)));
    return std::clamp(static_cast<double>(std::round(sum_ / count_ / grain) * grain), least_,
                      greatest_);
  }

 private:
  long double sum_ = 0;
  double least_ = HUGE_VAL;
  double greatest_ = -HUGE_VAL;
  size_t count_ = 0;
};

// Goes through a few rows at a time, which stay in the cache from one column to the next.
std::vector<RoundedMean> MeansOfColumns(const Table& table) {
  constexpr size_t kRowsAtOnce = 16;
  const size_t width = table.columns.size();
  const size_t stride = table.rows() / kRowsForMean + 1;
  const size_t sampled = (table.rows() + stride - 1) / stride;
  std::vector<RoundedMean> means(width);
  for (size_t done = 0; done < sampled; done += kRowsAtOnce) {
    for (size_t k = 0; k < width; ++k) {
      if (table.columns[k].categorical) continue;
      means[k].Add(&table.cells[done * stride * width + k], std::min(kRowsAtOnce, sampled - done),
                   stride * width);
    }
  }
  return means;
}

ColumnSchema SchemaOfColumn(const ColumnCells& cells, size_t rows, int site) {
  const TableColumn& column = cells.column();
  ColumnSchema schema{.name = column.name};
  size_t first = 0;
  while (first < rows && HoldsMissing(cells[first])) ++first;
  if (first == rows) return schema;
  if (column.categorical) {
    schema.levels = cells.Levels();
    const bool has_words = !std::ranges::all_of(column.texts, LooksNumeric);
    if (!column.listed) (has_words ? schema.text_site : schema.numeric_site) = site;
  } else {
    schema.numeric_site = site;
  }
  return schema;
}

void HashTexts(const TableColumn& column, Hasher& hasher) {
  hasher.AddText(column.name);
  for (const std::string& text : column.texts) hasher.AddText(text);
}

// A table with no roles has the fingerprint that it had before there were any.
void HashRoles(const Table& table, Hasher& hasher) {
  const RowRoles& roles = table.roles;
  for (const Vector* list :
       {&roles.weights, &roles.offsets, &roles.starts, &roles.stops, &table.failures}) {
    if (!list->empty()) hasher.AddNumbers(*list);
  }
  for (const int32_t cluster : roles.clusters) hasher.AddInteger(cluster);
  for (const int32_t stratum : roles.strata) hasher.AddInteger(stratum);
}

}  // namespace

absl::Status CheckNumericLabel(const FamilyProfile& family, Table& table) {
  const std::optional<LabelRule>& domain = family.label_domain;
  const ColumnCells labels = ColumnCells::Label(table);
  for (size_t row = 0; row < table.rows(); ++row) {
    const double label = labels[row];
    if (std::isnan(label)) {
      return labels.At(
          row, Refusal("the ", family.name, " loss needs a numeric label, but ", labels.Title(),
                       " has ", Quoted(labels.column().texts[UnboxText(label)]),
                       "; see data.label and model.loss"));
    }
    if (domain && !domain->holds(label)) {
      return labels.At(row,
                       Refusal(labels.Title(), " is ", NumberText(label), ", ", domain->otherwise));
    }
  }
  return absl::OkStatus();
}

absl::Status CheckTableFitsJob(const Spec& spec, Table& table) {
  for (size_t index = 0; index < table.columns.size(); ++index) {
    RETURN_IF_ERROR(ColumnCells::Feature(table, index).CheckNotIdentifiers(spec.submitted));
  }
  if (!table.label || table.has_counts) return absl::OkStatus();
  const Family& family = spec.model.family();
  return family.has_classes() || family.has_event_times()
             ? CheckClassLabel(spec, table)
             : CheckNumericLabel(family.profile(), table);
}

Schema SchemaOfTable(Table& table, int site) {
  Schema schema{.kind = table.libsvm ? Schema::Kind::kLibsvm : Schema::Kind::kCsv,
                .site = site,
                .dimension = table.largest_index,
                .has_index_zero = table.has_index_zero,
                .has_rows = table.rows() > 0};
  const std::vector<RoundedMean> means = MeansOfColumns(table);
  for (size_t index = 0; index < table.columns.size(); ++index) {
    ColumnSchema& column = schema.columns.emplace_back(
        SchemaOfColumn(ColumnCells::Feature(table, index), table.rows(), site));
    if (table.rows() > 0 && !table.columns[index].categorical) {
      column.least_mean = column.greatest_mean = means[index].Value();
    }
  }
  // A label is never centred, so it has no mean.
  if (table.label) schema.label = SchemaOfColumn(ColumnCells::Label(table), table.rows(), site);
  return schema;
}

Schema SchemaToDescribe(Table& table, int site) {
  Schema schema{.kind = Schema::Kind::kCsv, .site = site, .has_rows = table.rows() > 0};
  for (size_t index = 0; index < table.columns.size(); ++index) {
    schema.columns.push_back(
        SchemaOfColumn(ColumnCells::Feature(table, index), table.rows(), site));
  }
  return schema;
}

uint64_t FingerprintOfTable(const Table& table) {
  Hasher hasher;
  for (const TableColumn& column : table.columns) HashTexts(column, hasher);
  if (table.label) HashTexts(*table.label, hasher);
  hasher.AddNumbers(table.cells).AddNumbers(table.labels).AddNumbers(table.entries.values);
  for (const int32_t index : table.entries.indices) hasher.AddInteger(index);
  for (const int64_t start : table.entries.starts) hasher.AddInteger(start);
  HashRoles(table, hasher);
  return hasher.AddInteger(table.largest_index).AddInteger(table.has_index_zero).Finish();
}

}  // namespace asysonata
