#include "agent/secure/masked_summation.h"

#include <algorithm>
#include <utility>

#include "agent/secure/flat_totals.h"
#include "agent/secure/masked_all_reduce.h"

namespace asysonata {
namespace {

class MaskedSummation : public Summation {
 public:
  MaskedSummation(const View& view, Masker* masker, const Transcript& series,
                  const ProblemTraits& traits, TermSource terms, uint64_t number)
      : traits_(traits),
        terms_(std::move(terms)),
        all_reduce_(
            view, masker, series, /*dithered=*/true,
            [this](const SumRequest& request) { return FlatTermOf(request); }, number) {}

  void MoveOnTo(uint64_t number) override { all_reduce_.MoveOnTo(number); }
  bool Hear(int slot, const Message& message) override { return all_reduce_.Hear(slot, message); }
  bool IsOwnTurn() const override { return all_reduce_.IsOwnTurn(); }
  void Ask(SumRequest request) override {
    if (IsExtended(request)) request.width = kWidthOfExtended;
    all_reduce_.Ask(std::move(request));
  }
  bool HasWork() const override { return all_reduce_.HasWork(); }
  absl::StatusOr<std::optional<Totals>> Work() override {
    ASSIGN_OR_RETURN(const std::optional<FlatSum> total, all_reduce_.Work());
    if (!total) return std::nullopt;
    return Unflatten(*total, traits_, *request());
  }
  const std::shared_ptr<const SumRequest>& request() const override {
    return all_reduce_.request();
  }
  bool has_answered() const override { return all_reduce_.has_answered(); }
  void Fill(Message& message) const override { all_reduce_.Fill(message); }

 private:
  absl::StatusOr<FlatSum> FlatTermOf(const SumRequest& request) const {
    ASSIGN_OR_RETURN(const Totals term, terms_(request));
    return Flatten(term, traits_, request);
  }

  const ProblemTraits& traits_;
  const TermSource terms_;
  MaskedAllReduce all_reduce_;
};

}  // namespace

SummationFactory MaskedSummations(Masker* masker, const Transcript& series,
                                  const ProblemTraits& traits) {
  return [masker, series, &traits](const View& view, Summation::TermSource terms, uint64_t number) {
    return std::make_unique<MaskedSummation>(view, masker, series, traits, std::move(terms),
                                             number);
  };
}

}  // namespace asysonata
