#include "agent/secure/masked_all_reduce.h"

#include <algorithm>
#include <utility>

#include "agent/base/limits.h"
#include "agent/optim/exact_sums.h"

namespace asysonata {
namespace {

// Two requests that differ only in width must not rank alike.
constexpr uint64_t kWidthBitsOfTag = 3;
static_assert(kWidths <= kWidthBitsOfTag + 1);

// It names every field, so that no two requests can share their masks.
void AddRequest(const SumRequest& request, Transcript& purpose) {
  const auto& [number, tag, is_newton_step, point, exact, without_curvature, leader, width, query,
               shape] = request;
  purpose.Integer(number).Integer(tag).Numbers(point).Integer(without_curvature).Integer(leader);
  purpose.Numbers({&shape, 1}).Integer(query != nullptr);
  if (query) {
    const auto& [kind, query_point, numbers, indices] = *query;
    purpose.Integer(static_cast<uint64_t>(kind))
        .Numbers(query_point)
        .Numbers(numbers)
        .Integer(indices.size());
    for (const int32_t index : indices) purpose.Integer(index);
  }
  purpose.Integer(exact != nullptr);
  if (!exact) return;
  const auto& [kind, exact_point, from, direction, least_gain, probe] = *exact;
  purpose.Integer(static_cast<uint64_t>(kind)).Numbers(direction).Numbers({&least_gain, 1});
  for (const ExtendedVector* each : {&exact_point, &from, &probe}) {
    purpose.Numbers(each->high).Numbers(each->low);
  }
}

}  // namespace

MaskedAllReduce::MaskedAllReduce(const View& view, Masker* masker, Transcript series, bool dithered,
                                 TermSource terms, uint64_t number)
    : masker_(*masker),
      series_(std::move(series)),
      dithered_(dithered),
      terms_(std::move(terms)),
      all_reduce_(view, this, number) {}

bool MaskedAllReduce::Hear(int slot, const Message& message) {
  if (message.request) width_ = std::max(width_, message.request->width);
  return all_reduce_.Hear(slot, message.request, message.masked_sum);
}

void MaskedAllReduce::Ask(SumRequest request) {
  request.width = width_ = std::max(width_, request.width);
  request.tag = (request.tag & ~kWidthBitsOfTag) | request.width;
  all_reduce_.Ask(std::move(request));
}

bool MaskedAllReduce::HasWork() const {
  return request() && masker_.keys().complete() && (HaveKeysChanged() || all_reduce_.HasWork());
}

absl::StatusOr<std::optional<FlatSum>> MaskedAllReduce::Work() {
  if (HaveKeysChanged()) all_reduce_.Redo();
  masked_with_ = masker_.keys().published();
  ASSIGN_OR_RETURN(const std::optional<MaskedSum> sum, all_reduce_.Work());
  if (!sum) return std::nullopt;
  std::optional<FlatSum> total = FromFixedPoint(sum->words(), term_, request()->width);
  if (total && total->count > kMaxCounter) {
    return absl::InternalError("the masks did not cancel, so some agent's sum was damaged");
  }
  if (total) return total;
  SumRequest wider = *request();
  ++wider.width;
  Ask(std::move(wider));
  return std::nullopt;
}

void MaskedAllReduce::Fill(Message& message) const {
  message.request = request();
  message.masked_sum = all_reduce_.partial_sum();
}

absl::StatusOr<MaskedSum> MaskedAllReduce::TermOf(const SumRequest& request) {
  if (!has_answered()) {
    ASSIGN_OR_RETURN(term_, terms_(request));
    term_request_ = all_reduce_.request();
  }
  Transcript purpose = series_;
  AddRequest(request, purpose);
  return masker_.Mask(term_, request.width, dithered_, std::move(purpose));
}

bool MaskedAllReduce::CanAdd(const MaskedSum& own, const MaskedSum& other) const {
  return own.CanAdd(other);
}

MaskedSum MaskedAllReduce::Add(const MaskedSum& own,
                               const std::vector<const MaskedSum*>& others) const {
  MaskedSum sum = own;
  for (const MaskedSum* other : others) sum.Add(*other);
  return sum;
}

}  // namespace asysonata
