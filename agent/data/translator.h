#ifndef ASYSONATA_AGENT_DATA_TRANSLATOR_H_
#define ASYSONATA_AGENT_DATA_TRANSLATOR_H_

#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "agent/base/basics.h"
#include "agent/spec/spec.h"

// Applies `rename`, `missing_marks` and `recode` to clean names and cells. `decimal` is the file's
// decimal mark; the spec's numbers always have a point.
namespace asysonata {

// All at once, so that two names can change places. A key that names no column is an error.
absl::Status RenameColumns(const TextMap& rename, std::vector<std::string>& names);

class MissingMarks {
 public:
  explicit MissingMarks(const DataSpec& data);

  // A mark that is a number stands for that number however it is written.
  bool Has(std::string_view cell, char decimal) const;
  bool are_default() const { return !texts_; }
  const Vector& numbers() const { return numbers_; }
  // Those, and what the marks spell in a file with decimal commas.
  Vector PossibleNumbers() const;

 private:
  std::optional<std::set<std::string>> texts_;
  Vector numbers_;
};

// The maps of one column, each applied to what the one before it gave.
class Recoder {
 public:
  void Append(const TextMap& values);

  // Replaces the cell, and returns whether any map had it. A key "1" also takes "1.0" and "+1".
  bool Apply(std::string& cell, char decimal) const;

  // Every number whose text may be a key.
  const Vector& numbers() const { return numbers_; }

 private:
  std::vector<TextMap> maps_;
  Vector numbers_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_TRANSLATOR_H_
