#include "agent/follow/follow_solver.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <utility>

#include "absl/strings/str_cat.h"
#include "agent/base/status_macros.h"
#include "agent/base/vectors.h"
#include "agent/follow/followed_term.h"
#include "agent/follow/newton_target.h"
#include "agent/optim/packed_matrix.h"
#include "agent/solvers/tracker.h"

namespace asysonata {
namespace {

// The share of a change at one site that may still be unshared when the mean is next read.
constexpr double kUnsharedAtReading = 0.1;
// It is not read if its curvature has changed by more than this share in the last half period.
constexpr double kMostChangeOfMixed = 0.5;
constexpr int kMostUnmixedPeriods = 6;
// An agent settles on a calm of the diameter plus this, and has then heard of this much from all.
constexpr uint64_t kCalmOfCheck = kCalmBeyondDiameter;
// Newton's method needs a dozen or two. Past this many on unchanged data, an agent lets them be.
constexpr int kMostRenewals = 300;
// The first points of a new start are worse than the last solver's model, which stands until a step
// is this share of the point, or for this many periods if the data never keep still.
constexpr double kStepOfFirstModel = 1e-2;
constexpr int kMostReadingsUnpublished = 25;
// How often the user's objective is asked whether it has changed: at rest, and while it does.
constexpr Seconds kRestingWatch = 0.2;
constexpr Seconds kDriftingWatch = 0.05;

uint64_t PeriodOf(const Mixing& mixing) {
  const double rounds =
      std::log(kUnsharedAtReading) / std::log(std::max(mixing.averaging_factor, 1e-9));
  return 1 + std::max({mixing.jolt_rounds, mixing.diameter,
                       static_cast<int>(std::ceil(std::min(rounds, 1e6)))});
}

// Variables are the user's own, so the last model is a point of the new problem too. It keeps an
// objective with several minima in the same one.
Vector WarmStart(const SolverStart& start) {
  const ProblemTraits& traits = start.problem->traits();
  const std::shared_ptr<const Verdict>& model = start.earlier.model;
  const bool fits = traits.may_drift && model && std::ssize(model->point) == traits.dimension;
  return fits ? model->point : Vector();
}

class FollowSolver : public Solver {
 public:
  FollowSolver(const SolverSetting& setting, const SolverStart& start)
      : traits_(start.problem->traits()),
        tolerance_(setting.options.tolerance),
        diameter_(setting.mixing.diameter),
        period_(PeriodOf(setting.mixing)),
        schema_(std::make_shared<Schema>(start.agreed)),
        tracker_(setting.view, setting.mixing,
                 static_cast<int>(QuadraticModel::FlatSize(traits_.dimension)), &setting.pacer),
        term_(start.problem, WarmStart(start)) {}

  absl::Status CheckSizes(const Message& message) const override {
    return message.averaging ? tracker_.CheckSizes(*message.averaging) : absl::OkStatus();
  }

  bool Hear(int slot, const Message& message, bool peer_restarted) override {
    tracker_.Hear(slot, message.averaging, peer_restarted);
    return false;
  }

  void SetProblem(LocalProblem* problem) override {
    term_.SetProblem(problem);
    watch_at_ = -kNever;
  }

  void SetAbsences(const std::vector<int>& missing, bool interrupted) override {
    // Whoever was away must take part before the model counts as settled again.
    if (interrupted || (awaits_someone_ && missing.empty())) {
      tracker_.Disturb();
      is_checked_ = false;
      stale_ = true;
    }
    awaits_someone_ = !missing.empty();
  }

  Seconds NextWorkAt() const override {
    return std::min(IsIdle() ? watch_at_ : kNever, tracker_.NextStepAt());
  }

  absl::StatusOr<WorkDone> Work(Seconds now) override {
    if (IsIdle() && now >= watch_at_) {
      Renew(now);
      return WorkDone{};
    }
    if (!tracker_.Step(now)) return WorkDone{};
    ReadIfDue(now);
    published_ = std::make_shared<Averaging>(tracker_.Publish());
    return WorkDone{.stepped = true, .has_news = true};
  }

  void Fill(Message& message) const override { message.averaging = published_; }
  Phase phase() const override { return Phase::kTracking; }
  Vector point() const override { return model_ ? model_->point : Vector(); }

  std::optional<Estimate> estimate() const override {
    const bool stale = stale_ || awaits_someone_;
    return Estimate{.settled = !stale && tracker_.settled() && !tracker_.has_news() &&
                               !term_.outdated() && is_sound_,
                    .stale = stale || !model_,
                    .model = model_,
                    .schema = schema_,
                    .obstacle = own_obstacle_.empty() ? obstacle_ : own_obstacle_};
  }

 private:
  // A generation, and a round of it.
  using Moment = std::pair<uint64_t, uint64_t>;

  // While the tracker works, changes wait for the end of the period, so that every reading comes a
  // whole period after the last of them.
  bool IsIdle() const { return !has_begun_ || (tracker_.settled() && !tracker_.has_news()); }

  void ReadIfDue(Seconds now) {
    const SumPush& newest = tracker_.newest();
    const SumPush& source = tracker_.ripe() ? *tracker_.ripe() : newest;
    const uint64_t periods = source.round() / period_;
    if (newest.calm() == 0 || moved_at_.first != newest.generation()) {
      moved_at_ = {newest.generation(), newest.round()};
      is_checked_ = false;
    }
    // An estimate also stands still while nothing arrives, which can last for a diameter's rounds.
    const bool is_at_limit = newest.round() > moved_at_.second + diameter_ + 1;
    if (!is_checked_ && !is_at_limit) tracker_.LimitCalm(kCalmOfCheck - 1);
    const bool is_calm = newest.calm() >= kCalmOfCheck;
    if (is_calm && !std::exchange(is_checked_, true)) {
      Read(newest, now);
      stale_ = false;
    } else if (reading_at_.first != source.generation() || is_calm) {
      reading_at_ = {source.generation(), (periods + 2) * period_};
    } else if (source.round() >= reading_at_.second) {
      reading_at_.second = (periods + 1) * period_;
      if (!HasMixed(source) && ++unmixed_periods_ <= kMostUnmixedPeriods) return;
      unmixed_periods_ = 0;
      Read(source, now);
      stale_ &= ++readings_while_stale_ % kMostReadingsUnpublished != 0;
    } else if (source.round() + period_ / 2 <= reading_at_.second) {
      halfway_diagonal_ = DiagonalOf(source);
    }
  }

  Vector DiagonalOf(const SumPush& generation) const {
    const size_t size = traits_.dimension;
    Vector diagonal(size);
    for (size_t j = 0; j < size; ++j) diagonal[j] = generation.estimate()[PackedIndex(size, j, j)];
    return diagonal;
  }

  // Where one site's curvature has just fallen a thousandfold, a tenth of the change outweighs the
  // mean. A step on that would call for a greater change still.
  bool HasMixed(const SumPush& generation) const {
    return halfway_diagonal_.empty() ||
           std::ranges::equal(DiagonalOf(generation), halfway_diagonal_,
                              [](double now, double then) {
                                return std::abs(now - then) <= kMostChangeOfMixed * std::abs(now);
                              });
  }

  void Read(const SumPush& generation, Seconds now) {
    const Vector mean = tracker_.MeanOf(generation);
    if (mean.empty() || !AllFinite(mean)) return;
    const Vector last = target_ ? target_->x() : term_.model().point;
    target_.emplace(traits_, QuadraticModel::FromFlat(mean, traits_.dimension), tracker_.agents(),
                    tolerance_);
    const double revision = target_->mean().revision * tracker_.agents();
    if (revision > revision_ + 0.5) renewals_ = 0;
    revision_ = std::max(revision_, std::round(revision));

    const Renewal change = Renew(now);
    const bool is_near = target_->CurvatureAlong(Difference(target_->x(), last)) <=
                         kStepOfFirstModel * kStepOfFirstModel * target_->CurvatureAlong(last);
    const bool is_presentable = change != Renewal::kShortStep &&
                                target_->flaw() != NewtonTarget::Flaw::kUnresolved &&
                                (model_ || is_near || ++readings_ > kMostReadingsUnpublished);
    if (target_->flaw() == NewtonTarget::Flaw::kLost) {
      is_sound_ = false;
    } else if (is_presentable || generation.calm() >= kCalmOfCheck) {
      Publish(generation.calm() >= kCalmOfCheck);
    }
  }

  // Brings this agent's own model up to date, and makes it the signal.
  Renewal Renew(Seconds now) {
    has_begun_ = true;
    const absl::StatusOr<Renewal> change = ChangeTerm(now);
    renewals_ += change.value_or(Renewal::kNone) == Renewal::kNone ? 0 : 1;
    own_obstacle_ = std::string(change.status().message());
    QuadraticModel own = term_.model();
    // The counters would overflow, and every later message would be refused.
    if (!std::isfinite(Norm(own.Flat()))) {
      own = QuadraticModel::Zero(traits_.dimension);
      own_obstacle_ = "this site's sums overflow; correct its largest cells";
    }
    const bool falls_short = change.value_or(Renewal::kNone) == Renewal::kShortStep;
    own.doubts = !own_obstacle_.empty() || falls_short || is_drifting_ ? 1 : 0;
    tracker_.SetSignal(own.Flat(), 1);
    // The calm that this agent is about to report is from before the change.
    if (tracker_.has_news() && tracker_.newest().calm() > 0) {
      tracker_.Disturb();
    }
    return change.value_or(Renewal::kNone);
  }

  absl::StatusOr<Renewal> ChangeTerm(Seconds now) {
    // An objective that changes all the time would otherwise keep every agent busy.
    if (is_drifting_ && now < watch_at_) return Renewal::kNone;
    watch_at_ = traits_.may_drift ? now + kRestingWatch : kNever;
    if (term_.outdated()) {
      RETURN_IF_ERROR(term_.TakeInRows());
      return Renewal::kDrift;
    }
    is_drifting_ = false;
    if (traits_.may_drift) {
      ASSIGN_OR_RETURN(const Renewal drift, term_.WatchDrift());
      is_drifting_ = drift != Renewal::kNone;
      if (is_drifting_) {
        watch_at_ = now + kDriftingWatch;
        renewals_ = 0;
      }
    }
    if (renewals_ >= kMostRenewals) {
      return absl::AbortedError(absl::StrCat(
          "it is still moving after ", kMostRenewals,
          " Newton steps, and waits for the data to "
          "change; the objective may have no minimum, or be too rough for solver.tolerance"));
    }
    return target_ ? term_.Pursue(*target_) : Renewal::kNone;
  }

  void Publish(bool is_calm) {
    const LocalProblem& problem = term_.problem();
    const QuadraticModel& mean = target_->mean();
    const double agents = tracker_.agents();
    const double divisor = mean.weight > 0 ? mean.weight : 1 / agents;
    Verdict model{
        .outcome = Outcome::kTracking,
        .rows = static_cast<uint64_t>(std::clamp(std::round(agents * mean.rows), 0.0, 0x1p53)),
        .objective = mean.ValueAt(target_->x()) / divisor,
        .gradient_norm = Norm(problem.GradientToUser(mean.GradientAt(target_->x()))) / divisor,
        .point = problem.Normalised(problem.ToUser(target_->x()))};
    if (traits_.has_shape) model.statistics.theta = std::exp(target_->shape());
    const std::string suspects = TermNames(problem, target_->suspects());
    obstacle_.clear();
    if (target_->flaw() == NewtonTarget::Flaw::kRunaway) {
      obstacle_ =
          absl::StrCat("the rows give no finite value for ", suspects,
                       ", as when a level has one class alone; more rows or model.l2 would");
    } else if (target_->flaw() == NewtonTarget::Flaw::kUnresolved) {
      obstacle_ = absl::StrCat("rounding hides the optimum along ", suspects,
                               "; drop one of these columns, or set model.l2");
    } else if (!suspects.empty()) {
      model.warnings.push_back(absl::StrCat(
          suspects, " are so nearly collinear that fewer than six digits of theirs may stand"));
    }
    const bool has_doubts = agents * mean.doubts >= 0.5;
    if (has_doubts && is_calm && obstacle_.empty() && !traits_.may_drift) {
      obstacle_ = "some site cannot keep its term up to date, and the result there says why";
    }
    const bool is_finite =
        AllFinite(model.point) && std::isfinite(model.objective + model.gradient_norm);
    is_sound_ = is_finite && !has_doubts && obstacle_.empty();
    if (is_finite) model_ = std::make_shared<Verdict>(std::move(model));
  }

  const ProblemTraits traits_;
  const double tolerance_;
  const uint64_t diameter_;
  const uint64_t period_;  // In rounds.
  const std::shared_ptr<const Schema> schema_;
  Tracker tracker_;
  FollowedTerm term_;
  std::shared_ptr<const Averaging> published_;

  bool has_begun_ = false;
  Moment reading_at_ = {UINT64_MAX, 0};
  Vector halfway_diagonal_;
  int unmixed_periods_ = 0;
  // When the mean or the own model last changed, and whether they have been compared since.
  Moment moved_at_ = {UINT64_MAX, 0};
  bool is_checked_ = false;
  // When to look at the own term, if the tracker is at rest by then.
  Seconds watch_at_ = -kNever;
  bool is_drifting_ = false;
  // The most changes of data that the members have counted, and the renewals since.
  double revision_ = 0;
  int renewals_ = 0;

  std::optional<NewtonTarget> target_;
  int readings_ = 0;
  int readings_while_stale_ = 0;
  std::shared_ptr<const Verdict> model_;
  // The last model had no flaw, and no site had doubts of its term.
  bool is_sound_ = false;
  bool stale_ = true;
  bool awaits_someone_ = false;
  std::string own_obstacle_;
  std::string obstacle_;
};

}  // namespace

std::unique_ptr<Solver> MakeFollowSolver(const SolverSetting& setting, const SolverStart& start) {
  return std::make_unique<FollowSolver>(setting, start);
}

}  // namespace asysonata
