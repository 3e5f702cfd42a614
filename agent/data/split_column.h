#ifndef ASYSONATA_AGENT_DATA_SPLIT_COLUMN_H_
#define ASYSONATA_AGENT_DATA_SPLIT_COLUMN_H_

#include <cstddef>
#include <string>
#include <string_view>

#include "agent/base/basics.h"

namespace asysonata {

// One column of a text file, parsed as far as no spec can change it: the spelling of every cell,
// and the value of each that is a bare number under one decimal mark or the other.
class SplitColumn {
 public:
  // `raw` must hold no NUL.
  void Append(std::string_view raw);
  // Makes room for this many times the cells so far.
  void Reserve(double growth);

  // A NaN if the cell is not a bare number.
  double NumberAt(size_t row) const { return numbers_[row]; }
  // Whether any bare number has that mark.
  bool has_point() const { return has_point_; }
  bool has_comma() const { return has_comma_; }

  // Finds spellings, for rows that do not descend. An index would cost half as much memory again,
  // and most jobs need no spelling of a number.
  class Cursor {
   public:
    explicit Cursor(const SplitColumn& column) : column_(&column) {}
    std::string_view SpellingAt(size_t row);

   private:
    const SplitColumn* column_;
    size_t row_ = 0;
    size_t offset_ = 0;
  };

 private:
  Vector numbers_;         // What is no number is the boxed offset of its spelling.
  std::string spellings_;  // Each ends with a NUL.
  bool has_point_ = false;
  bool has_comma_ = false;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_SPLIT_COLUMN_H_
