#include "agent/data/site_schema.h"

#include <utility>

#include "agent/base/status_macros.h"
#include "agent/data/disagreements.h"
#include "agent/data/encoding.h"
#include "agent/data/model_frame.h"
#include "agent/data/table_schema.h"
#include "agent/protocol/masked_job.h"

namespace asysonata {
namespace {

constexpr int64_t kFewestRowsForMeans = 5;

}  // namespace

// The mean of so few rows is as good as the rows. With `data.file` every agent has them all anyway.
bool HasTooFewRowsForMeans(const Spec& spec, int64_t rows) {
  return rows < kFewestRowsForMeans && spec.data.file.empty() && spec.agents.size() > 1;
}

// Release 0.1 takes a range of means from every site that it knows to have found numbers. So a site
// that gives no means does not say that either, and checks the others' types itself.
Schema SchemaToSend(const Spec& spec, int64_t rows, Schema schema) {
  if (spec.privacy.secure_sums) return WithoutStatistics(std::move(schema));
  if (spec.task == Task::kDescribe || !HasTooFewRowsForMeans(spec, rows)) return schema;
  for (ColumnSchema& column : schema.columns) {
    column.least_mean = column.greatest_mean = 0;
    column.numeric_site = kNoSite;
  }
  return schema;
}

Schema OwnSchema(const Spec& spec, Table& table, int agent) {
  return WithHabits(spec, spec.task == Task::kDescribe ? SchemaToDescribe(table, agent)
                                                       : SchemaOfTable(table, agent));
}

absl::StatusOr<Schema> SchemaToEncodeBy(const Spec& spec, const Schema& merged, const Schema& whole,
                                        const Schema& sent) {
  if (sent != whole) RETURN_IF_ERROR(MergeSchemas(merged, whole, spec.graph.ids()).status());
  Schema agreed = UnifySpellings(merged);
  // Beside release 0.1, and under secure sums, a site can be sure only of its own habits.
  if (!agreed.all_current || spec.privacy.secure_sums) agreed.habits = whole.habits;
  return agreed;
}

Design DesignWithoutRows(const Spec& spec, Encoding encoding) {
  Design design{.features = encoding.features, .matrix = SparseRows(), .uses = RolesOf(spec)};
  design.encoding = std::move(encoding);
  return design;
}

}  // namespace asysonata
