#ifndef ASYSONATA_AGENT_DATA_DECIMAL_MARK_H_
#define ASYSONATA_AGENT_DATA_DECIMAL_MARK_H_

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "agent/data/column_choice.h"
#include "agent/data/layout.h"
#include "agent/data/line_reader.h"

namespace asysonata {

// Tells from a file's cells whether the commas in its numbers mark decimals or thousands.
class DecimalMarkFinder {
 public:
  DecimalMarkFinder(const Layout& layout, const ColumnChoice& choice);

  // Those whose cells can tell, in the order in which a row's must be seen.
  const std::vector<size_t>& positions() const { return positions_; }
  void See(int64_t line, size_t position, std::string_view raw);
  // Sees the rows that are left in `lines`.
  absl::Status SeeLines(LineReader& lines);

  // Whether some cell can only be read with that decimal mark. More of them change nothing.
  bool has_point() const { return point_.line > 0; }
  bool has_comma() const { return comma_.line > 0; }

  // It is an error if the cells disagree, or if all could be either.
  absl::StatusOr<char> Decide(const std::filesystem::path& path) const;

 private:
  // The first cell of some kind.
  struct Witness {
    int64_t line = 0;
    std::string words;
  };

  const Layout& layout_;
  const ColumnChoice& choice_;
  std::vector<size_t> positions_;
  Witness point_;
  Witness comma_;
  Witness either_;
};

// Decides by every row, from the start of `lines`.
absl::StatusOr<char> FindDecimalMark(LineReader& lines, const Layout& layout,
                                     const ColumnChoice& choice);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_DECIMAL_MARK_H_
