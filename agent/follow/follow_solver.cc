#include "agent/follow/follow_solver.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "agent/base/vectors.h"
#include "agent/follow/followed_model.h"
#include "agent/follow/reading_clock.h"
#include "agent/follow/term_keeper.h"

namespace asysonata {
namespace {

// The first points of a start from nothing are worse than the last solver's model. That stands
// until a step is this share of the point, which leaves an error of about its square.
constexpr double kStepOfFirstModel = 0.2;
// If the data never keep still, Newton's method has caught up with them after this many readings.
constexpr int kReadingsToCatchUp = 10;

bool HaveSameTerms(const Schema& a, const Schema& b) {
  const auto is_same = [](const ColumnSchema& x, const ColumnSchema& y) {
    return x.name == y.name && x.levels == y.levels;
  };
  return a.dimension == b.dimension && a.has_index_zero == b.has_index_zero &&
         is_same(a.label, b.label) && std::ranges::equal(a.columns, b.columns, is_same);
}

// A change of members moves the model little, and should leave an objective with several minima in
// the same one.
const Verdict* WarmStart(const SolverStart& start) {
  const Estimate& earlier = start.earlier;
  const bool fits = earlier.model && HaveSameTerms(*earlier.schema, start.agreed) &&
                    std::ssize(earlier.model->point) == start.problem->traits().dimension;
  return fits ? earlier.model.get() : nullptr;
}

class FollowSolver : public Solver {
 public:
  FollowSolver(const SolverSetting& setting, const SolverStart& start)
      : traits_(start.problem->traits()),
        tolerance_(setting.options.tolerance),
        schema_(std::make_shared<Schema>(start.agreed)),
        tracker_(setting.view, setting.mixing,
                 static_cast<int>(QuadraticModel::FlatSize(traits_.dimension)), &setting.pacer),
        clock_(&tracker_, setting.mixing, traits_.dimension),
        keeper_(FollowedTerm(start.problem, WarmStart(start))) {}

  absl::Status CheckSizes(const Message& message) const override {
    return message.averaging ? tracker_.CheckSizes(*message.averaging) : absl::OkStatus();
  }

  bool Hear(int slot, const Message& message, bool peer_restarted) override {
    tracker_.Hear(slot, message.averaging, peer_restarted);
    return false;
  }

  void SetProblem(LocalProblem* problem) override { keeper_.SetProblem(problem); }

  void SetAbsences(const std::vector<int>& missing, bool interrupted) override {
    // Whoever was away must take part before the model counts as settled again.
    if (interrupted || (awaits_someone_ && missing.empty())) {
      clock_.Disturb();
      readings_to_catch_up_ = kReadingsToCatchUp;
    }
    awaits_someone_ = !missing.empty();
  }

  Seconds NextWorkAt() const override { return std::min(RenewalAt(), tracker_.NextStepAt()); }

  absl::StatusOr<WorkDone> Work(Seconds now) override {
    if (now >= RenewalAt()) {
      Renew(now);
      return WorkDone{};
    }
    if (!tracker_.Step(now)) return WorkDone{};
    if (const std::optional<ReadingClock::Reading> reading = clock_.Tick()) {
      Read(*reading, now);
      if (!reading->is_last) clock_.RenewBlurredCounters();
    }
    published_ = std::make_shared<Averaging>(tracker_.Publish());
    return WorkDone{.stepped = true, .has_news = true};
  }

  void Fill(Message& message) const override { message.averaging = published_; }
  Phase phase() const override { return Phase::kTracking; }
  Vector point() const override { return shown_.model ? shown_.model->point : Vector(); }

  std::optional<Estimate> estimate() const override {
    const bool stale = readings_to_catch_up_ > 0 || awaits_someone_ || !shown_.model;
    return Estimate{
        .settled = !stale && IsAtRest() && !keeper_.term().outdated() && shown_.is_sound,
        .stale = stale,
        .model = shown_.model,
        .schema = schema_,
        .obstacle = keeper_.obstacle().empty() ? shown_.obstacle : keeper_.obstacle()};
  }

 private:
  bool IsAtRest() const { return tracker_.settled() && !tracker_.has_news(); }

  // While the tracker works, changes wait for the next reading, so that the one after comes a whole
  // period later.
  Seconds RenewalAt() const {
    return keeper_.signal().empty() || IsAtRest() ? keeper_.due_at() : kNever;
  }

  void Read(const ReadingClock::Reading& reading, Seconds now) {
    const Vector mean = tracker_.MeanOf(reading.generation);
    if (mean.empty() || !AllFinite(mean)) {
      shown_.is_sound = false;
      return;
    }
    const Vector last = target_ ? target_->x() : keeper_.term().model().point;
    target_ = std::make_unique<NewtonTarget>(
        traits_, QuadraticModel::FromFlat(mean, traits_.dimension), tracker_.agents(), tolerance_);
    Renew(now);
    readings_to_catch_up_ = reading.is_last ? 0 : std::max(readings_to_catch_up_ - 1, 0);

    const bool is_near = target_->CurvatureAlong(Difference(target_->x(), last)) <=
                         kStepOfFirstModel * kStepOfFirstModel * target_->CurvatureAlong(last);
    const bool has_arrived =
        shown_.model || traits_.quadratic || is_near || readings_to_catch_up_ == 0;
    const bool is_wild = keeper_.fell_short() || target_->flaw() == NewtonTarget::Flaw::kUnresolved;
    if (!reading.is_last && (is_wild || !has_arrived)) return;
    FollowedModel shown = DescribeTarget(*target_, keeper_.term().problem(), reading.is_last);
    if (!shown.model) shown.model = shown_.model;
    shown_ = std::move(shown);
  }

  void Renew(Seconds now) {
    keeper_.Renew(target_.get(), now);
    tracker_.SetSignal(keeper_.signal(), 1);
    // The calm that this agent is about to report is from before the change.
    if (tracker_.has_news() && tracker_.newest().calm() > 0) clock_.Disturb();
  }

  const ProblemTraits traits_;
  const double tolerance_;
  const std::shared_ptr<const Schema> schema_;
  Tracker tracker_;
  ReadingClock clock_;
  TermKeeper keeper_;
  std::shared_ptr<const Averaging> published_;
  std::unique_ptr<NewtonTarget> target_;  // Of the last reading.
  FollowedModel shown_;
  // Since the start or the last outage.
  int readings_to_catch_up_ = kReadingsToCatchUp;
  bool awaits_someone_ = false;
};

}  // namespace

std::unique_ptr<Solver> MakeFollowSolver(const SolverSetting& setting, const SolverStart& start) {
  return std::make_unique<FollowSolver>(setting, start);
}

}  // namespace asysonata
