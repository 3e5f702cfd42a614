#include "agent/solvers/summation.h"

#include <utility>
#include <vector>

#include "agent/protocol/all_reduce.h"

namespace asysonata {
namespace {

class ClearSummation : public Summation, private Summand<SumRequest, Totals> {
 public:
  ClearSummation(const View& view, TermSource terms, uint64_t number)
      : terms_(std::move(terms)), all_reduce_(view, this, number) {}

  void MoveOnTo(uint64_t number) override { all_reduce_.MoveOnTo(number); }
  bool Hear(int slot, const Message& message) override {
    return all_reduce_.Hear(slot, message.request, message.partial_sum);
  }
  bool IsOwnTurn() const override { return all_reduce_.IsOwnTurn(); }
  void Ask(SumRequest request) override { all_reduce_.Ask(std::move(request)); }
  bool HasWork() const override { return all_reduce_.HasWork(); }
  absl::StatusOr<std::optional<Totals>> Work() override { return all_reduce_.Work(); }
  const std::shared_ptr<const SumRequest>& request() const override {
    return all_reduce_.request();
  }
  bool has_answered() const override { return all_reduce_.own_term() != nullptr; }
  void Fill(Message& message) const override {
    message.request = request();
    message.partial_sum = all_reduce_.partial_sum();
  }

 private:
  absl::StatusOr<Totals> TermOf(const SumRequest& request) override { return terms_(request); }

  bool CanAdd(const Totals& own, const Totals& other) const override {
    return own.overflow || other.overflow ||
           (!own.exact == !other.exact && own.curvature.size() == other.curvature.size() &&
            own.gradient.size() == other.gradient.size() &&
            own.label_sums.size() == other.label_sums.size() &&
            own.answer.size() == other.answer.size() &&
            own.answer.low.size() == other.answer.low.size());
  }

  Totals Add(const Totals& own, const std::vector<const Totals*>& others) const override {
    Totals sum = own;
    for (const Totals* other : others) AddTotals(*other, sum);
    FlagOverflow(sum);
    return sum;
  }

  const TermSource terms_;
  AllReduce<SumRequest, Totals> all_reduce_;
};

}  // namespace

std::unique_ptr<Summation> MakeClearSummation(const View& view, Summation::TermSource terms,
                                              uint64_t number) {
  return std::make_unique<ClearSummation>(view, std::move(terms), number);
}

}  // namespace asysonata
