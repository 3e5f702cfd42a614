#ifndef ASYSONATA_AGENT_FEED_ROW_SIEVE_H_
#define ASYSONATA_AGENT_FEED_ROW_SIEVE_H_

#include <set>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "agent/data/table.h"
#include "agent/feed/skipped_rows.h"
#include "agent/formula/expression.h"
#include "agent/spec/spec.h"

namespace asysonata {

// Makes model frames of a file's rows, batch by batch, and leaves out each row for which a fit
// would refuse the file. The first batch that has good rows settles the columns' types.
class RowSieve {
 public:
  // The columns of `numeric`, by folded name, are numeric whatever their cells suggest. `spec` must
  // outlive the sieve.
  RowSieve(const Spec& spec, DataSpec data, std::set<std::string> numeric);

  // `batch` is as PartReader gives it, and is left with its complete rows and settled types. Each
  // frame would number its strata afresh, so its only ingredient holds keys for them instead, which
  // are the same in every batch.
  Table Sift(Table& batch, SkippedRows& skipped);

  const std::set<std::string>& numeric() const { return numeric_; }
  // About the rows that settled the types.
  const std::vector<std::string>& warnings() const { return warnings_; }

 private:
  std::vector<size_t> CompleteRows(Table& batch, SkippedRows& skipped) const;
  void SettleTypes(Table& batch) const;
  absl::StatusOr<Table> Frame(Table rows) const;

  const Spec& spec_;
  DataSpec data_;
  std::vector<Expression> strata_;
  std::set<std::string> numeric_;
  bool is_settled_ = false;
  std::vector<std::string> warnings_;
};

// Turns the keys of sifted rows into their strata.
void NumberStrata(Table& frame);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_FEED_ROW_SIEVE_H_
