#ifndef ASYSONATA_AGENT_MODEL_RAW_ROWS_H_
#define ASYSONATA_AGENT_MODEL_RAW_ROWS_H_

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include "agent/data/design.h"
#include "agent/model/design_parts.h"
#include "agent/model/parameter_layout.h"
#include "agent/optim/extended.h"

// What the passes in extended precision share.
namespace asysonata {

// Reads a design's rows in order, with the centring undone. The intercept is a last term of 1.
class RawRows {
 public:
  RawRows(const Design& design, const ParameterLayout& layout) : design_(design), layout_(layout) {}

  // Moves to the first row, or the next. False past the last.
  bool Next();

  // Moves to any row.
  void MoveTo(int64_t row);

  double weight() const { return WeightOfRow(design_, row_); }
  double offset() const { return OffsetOfRow(design_, row_); }
  double target() const { return design_.targets[row_]; }
  // The row's terms, which ascend, and their values.
  size_t size() const { return values_.size(); }
  size_t term(size_t k) const { return terms_[k]; }
  const Vector& values() const { return values_; }
  // The larger of value k's sizes before and after centring, each of which has been rounded; and
  // the standard deviation of what that has lost.
  double RoundedSize(size_t k) const { return std::max(std::abs(values_[k]), centred_sizes_[k]); }
  double Noise(size_t k) const;

  // Without the offset.
  Extended Margin(const ExtendedVector& x, size_t output) const {
    Extended margin;
    for (size_t k = 0; k < size(); ++k) {
      margin = margin + x[layout_.IndexOf(output, terms_[k])] * values_[k];
    }
    return margin;
  }

 private:
  const Design& design_;
  const ParameterLayout& layout_;
  int64_t row_ = -1;
  size_t next_blurred_ = 0;
  std::vector<size_t> terms_;
  Vector values_;
  Vector centred_sizes_;
};

// The standard deviation of what reading rounds off a decimal; nothing if it is a whole number.
double ReadingNoise(double value);

// A weighted sum of rows' outer products. With several outputs, each term is on the difference of
// two of them, so that a direction which a row ignores stays flat to all 32 digits.
class ContrastGram {
 public:
  explicit ContrastGram(const ParameterLayout& layout);

  // With one output, both `first` and `second` are zero; else they differ.
  void Add(size_t first, size_t second, double weight, const RawRows& row);

  // The packed matrix over all parameters.
  ExtendedVector Pack() &&;

 private:
  const ParameterLayout& layout_;
  std::vector<ExtendedVector> pairs_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_MODEL_RAW_ROWS_H_
