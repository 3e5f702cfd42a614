#ifndef ASYSONATA_AGENT_MODEL_DESCRIPTION_LAYOUT_H_
#define ASYSONATA_AGENT_MODEL_DESCRIPTION_LAYOUT_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "agent/model/description.h"
#include "agent/optim/extended.h"
#include "agent/schema/schema.h"

namespace asysonata {

// Where the entries of a description lie in one list. It has a line for all rows, and then one for
// each level of the column that groups them. A line has each column's entries in turn.
class DescriptionLayout {
 public:
  // The entries of a column. One of categories has a count for each level in place of the last two.
  enum Entry : size_t { kPresent, kMissing, kSum, kSquares, kFirstLevel = kSum };

  // `agreed` has its spellings unified.
  static absl::StatusOr<DescriptionLayout> Of(const Schema& agreed,
                                              const std::optional<std::string>& by);

  const std::vector<ColumnSchema>& columns() const { return columns_; }
  std::optional<size_t> by() const { return by_; }
  bool IsNumeric(size_t column) const {
    return columns_[column].numeric_site != kNoSite && columns_[column].levels.empty();
  }

  size_t size() const { return lines_ * starts_.back(); }
  size_t First(size_t line, size_t column) const { return line * starts_.back() + starts_[column]; }
  size_t Width(size_t column) const { return starts_[column + 1] - starts_[column]; }

  // The same list with a mean and a standard deviation in the place of each column's sums. Entries
  // that are withheld, or undefined, are negative; a mean is so if its count is.
  Vector Summarise(const ExtendedVector& sums, const std::vector<int32_t>& withheld) const;

  Description Read(const Vector& summary) const;

 private:
  std::vector<ColumnSummary> ReadLine(const Vector& summary, size_t line) const;

  std::vector<ColumnSchema> columns_;
  std::optional<size_t> by_;
  size_t lines_ = 1;
  std::vector<size_t> starts_ = {0};
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_MODEL_DESCRIPTION_LAYOUT_H_
