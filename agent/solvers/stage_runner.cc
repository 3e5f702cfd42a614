#include "agent/solvers/stage_runner.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "agent/protocol/all_reduce.h"

namespace asysonata {

StageRunner::StageRunner(const View& view, std::vector<Stage*> stages,
                         std::shared_ptr<const OuterState> outer,
                         const SummationFactory& make_summation)
    : stages_(std::move(stages)),
      outer_(std::move(outer)),
      published_(outer_),
      sums_(make_summation(
          view, [this](const SumRequest& request) { return (*OwnerOf(request))->TermOf(request); },
          outer_ ? outer_->number + 1 : 1)) {}

absl::Status StageRunner::CheckRequest(const Message& message) const {
  if (!message.request || OwnerOf(*message.request) != stages_.end()) return absl::OkStatus();
  return absl::InvalidArgumentError("it asks for a sum that this task does not have");
}

bool StageRunner::Hear(int slot, const Message& message) {
  const bool newer_outer = RankOf(message.outer) > std::max(RankOf(outer_), RankOf(published_));
  if (newer_outer) Adopt(published_ = message.outer);
  return sums_->Hear(slot, message) || newer_outer;
}

absl::StatusOr<std::optional<Verdict>> StageRunner::Lead(Vector point) {
  Handover handover{.outer = outer_, .point = std::move(point)};
  return Make(stages_.front()->Begin(handover), stages_.begin(), handover);
}

absl::StatusOr<std::optional<Verdict>> StageRunner::Work(Seconds now) {
  ASSIGN_OR_RETURN(std::optional<Totals> totals, sums_->Work());
  if (!totals) return std::nullopt;
  const Position stage = OwnerOf(*request());
  Handover handover{.outer = outer_, .now = now};
  ASSIGN_OR_RETURN(Move move, (*stage)->Conclude(*request(), *std::move(totals), handover));
  return Make(std::move(move), stage, handover);
}

void StageRunner::Fill(Message& message) const {
  sums_->Fill(message);
  message.outer = published_;
}

StageRunner::Position StageRunner::OwnerOf(const SumRequest& request) const {
  return std::ranges::find_if(stages_, [&](const Stage* stage) { return stage->Owns(request); });
}

absl::StatusOr<std::optional<Verdict>> StageRunner::Make(Move move, Position stage,
                                                         Handover& handover) {
  while (true) {
    if (auto* verdict = std::get_if<Verdict>(&move)) return std::move(*verdict);
    if (handover.progress) published_ = handover.progress;
    if (auto* request = std::get_if<SumRequest>(&move)) {
      sums_->Ask(std::move(*request));
      return std::nullopt;
    }
    if (auto* outer = std::get_if<OuterState>(&move)) {
      Adopt(std::make_shared<OuterState>(std::move(*outer)));
      if (!handover.keeps_outer) published_ = outer_;
      if (outer_->rounds > 0) return std::nullopt;
      handover = {.outer = outer_, .now = handover.now};
      stage = stages_.begin();
    } else if (std::holds_alternative<FirstStage>(move)) {
      stage = stages_.begin();
    } else if (++stage == stages_.end()) {
      return absl::InternalError(absl::StrCat("the stage '", std::string(stages_.back()->name()),
                                              "' ended without a verdict"));
    }
    move = (*stage)->Begin(handover);
  }
}

void StageRunner::Adopt(std::shared_ptr<const OuterState> outer) {
  outer_ = std::move(outer);
  sums_->MoveOnTo(outer_->number + 1);
}

}  // namespace asysonata
