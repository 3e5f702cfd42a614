#include "agent/follow/term_keeper.h"

#include <cmath>
#include <utility>

#include "absl/strings/str_cat.h"
#include "agent/base/status_macros.h"
#include "agent/base/vectors.h"

namespace asysonata {
namespace {

// Newton's method needs a dozen or two. Past this many on unchanged data, an agent lets them be.
constexpr int kMostStepsOnSameData = 300;
// How often the user's objective is asked whether it has changed: at rest, and while it does.
constexpr Seconds kRestingWatch = 0.2;
constexpr Seconds kDriftingWatch = 0.05;

}  // namespace

void TermKeeper::SetProblem(LocalProblem* problem) {
  term_.SetProblem(problem);
  due_at_ = -kNever;
}

void TermKeeper::Renew(const NewtonTarget* target, Seconds now) {
  // An objective that changes all the time would otherwise keep every agent busy.
  if (is_drifting_ && now < due_at_) return;
  const absl::StatusOr<Renewal> renewal = ChangeTerm(target, now);
  fell_short_ = renewal.ok() && *renewal == Renewal::kShortStep;
  steps_ += renewal.ok() && *renewal != Renewal::kNone ? 1 : 0;
  obstacle_ = std::string(renewal.status().message());
  QuadraticModel own = term_.model();
  // The counters would overflow, and every later message would be refused.
  if (!std::isfinite(Norm(own.Flat()))) {
    own = QuadraticModel::Zero(own.point.size());
    obstacle_ = "this site's sums overflow; correct its largest cells";
  }
  own.doubts = !obstacle_.empty() || fell_short_ || is_drifting_ ? 1 : 0;
  signal_ = own.Flat();
}

absl::StatusOr<Renewal> TermKeeper::ChangeTerm(const NewtonTarget* target, Seconds now) {
  const bool may_drift = term_.problem().traits().may_drift;
  const double own_revision = term_.model().revision;
  due_at_ = may_drift ? now + kRestingWatch : kNever;
  is_drifting_ = false;
  if (term_.outdated()) {
    RETURN_IF_ERROR(term_.TakeInRows());
  } else if (may_drift) {
    ASSIGN_OR_RETURN(is_drifting_, term_.WatchDrift());
    if (is_drifting_) due_at_ = now + kDriftingWatch;
  }
  if (target == nullptr) return Renewal::kNone;

  const double revision = std::round(target->mean().revision * target->agents());
  if (std::exchange(revision_, revision) != revision || term_.model().revision > own_revision)
    steps_ = 0;
  if (steps_ < kMostStepsOnSameData) return term_.Pursue(*target);
  return absl::AbortedError(
      absl::StrCat("it is still moving after ", kMostStepsOnSameData,
                   " Newton steps, and waits for the data to change; the objective may have no "
                   "minimum, or be too rough for solver.tolerance"));
}

}  // namespace asysonata
