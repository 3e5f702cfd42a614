#include "agent/data/split_column.h"

#include <fast_float/fast_float.h>

#include <cmath>
#include <cstring>

#include "agent/data/cell.h"

namespace asysonata {
namespace {

bool IsBareNumber(std::string_view text, char decimal, double& number) {
  const char* const end = text.data() + text.size();
  const fast_float::parse_options options(fast_float::chars_format::general, decimal);
  const auto [stop, error] = fast_float::from_chars_advanced(text.data(), end, number, options);
  return error == std::errc() && stop == end && std::isfinite(number);
}

}  // namespace

void SplitColumn::Append(std::string_view raw) {
  double number = 0;
  if (IsBareNumber(raw, '.', number)) {
    has_point_ = has_point_ || raw.find('.') != std::string_view::npos;
  } else if (IsBareNumber(raw, ',', number)) {
    has_comma_ = true;
  } else {
    number = BoxText(spellings_.size());
  }
  numbers_.push_back(number);
  spellings_.append(raw).push_back('\0');
}

void SplitColumn::Reserve(double growth) {
  numbers_.reserve(static_cast<size_t>(growth * numbers_.size()));
  spellings_.reserve(static_cast<size_t>(growth * spellings_.size()));
}

std::string_view SplitColumn::Cursor::SpellingAt(size_t row) {
  const char* const spellings = column_->spellings_.data();
  if (std::isnan(column_->numbers_[row])) {
    row_ = row;
    offset_ = UnboxText(column_->numbers_[row]);
  }
  for (; row_ < row; ++row_) offset_ += std::strlen(spellings + offset_) + 1;
  return spellings + offset_;
}

}  // namespace asysonata
