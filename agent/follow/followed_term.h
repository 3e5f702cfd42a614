#ifndef ASYSONATA_AGENT_FOLLOW_FOLLOWED_TERM_H_
#define ASYSONATA_AGENT_FOLLOW_FOLLOWED_TERM_H_

#include <cstdint>

#include "absl/status/statusor.h"
#include "agent/follow/newton_target.h"
#include "agent/follow/quadratic_model.h"
#include "agent/optim/local_problem.h"
#include "agent/protocol/verdict.h"

namespace asysonata {

enum class Renewal {
  kNone,  // The model holds at the target.
  kStep,
  kShortStep,
};

// Keeps a quadratic model of one site's f_i true at the point that the members are heading for.
//
// If every site's model has the gradient of its f_i at x, and x is stationary for their sum, then x
// is stationary for the sum of the f_i. So each site can check its part of the answer alone.
//
// The line search is local too. Along a Newton step the summed model falls by its own curvature. A
// site goes only so far that its f_i outgrows its model by less than its share of that fall.
class FollowedTerm {
 public:
  // `earlier` is a model with the same terms from which to start, or null.
  FollowedTerm(LocalProblem* problem, const Verdict* earlier);

  void SetProblem(LocalProblem* problem);
  // Whether the model has yet to take in the present rows.
  bool outdated() const { return outdated_; }
  absl::Status TakeInRows();

  // For a problem that may drift: returns whether it has, and if so renews the model where it is.
  absl::StatusOr<bool> WatchDrift();
  // Renews the model at the target or on the way there, unless it holds.
  absl::StatusOr<Renewal> Pursue(const NewtonTarget& target);

  const QuadraticModel& model() const { return model_; }
  const LocalProblem& problem() const { return *problem_; }

 private:
  absl::StatusOr<Totals> Evaluate(const Vector& x, bool with_curvature);
  // The gradient at `x`, less what the model makes of it.
  Vector Mismatch(const Vector& x, const Totals& there) const;
  // How far f_i has outgrown the model at `length` times `step`, where 1 is the most allowed.
  double Excess(const NewtonTarget& target, const Vector& step, double length,
                const Totals& there) const;
  absl::StatusOr<Vector> SearchLine(const NewtonTarget& target, const Vector& step,
                                    bool leaves_domain);
  absl::Status ExpandAbout(Vector point);
  absl::Status ExpandAboutOrStart(Vector point);
  absl::Status StartAgain();
  absl::Status SharpenStandIn(const Vector& point, Totals& there);
  absl::Status MeasureMetric();
  // `there` has no curvature if the last is to stay.
  void Install(Vector point, Totals there);
  void AddShape();

  LocalProblem* problem_;
  Totals at_point_;  // Its curvature is in the model.
  QuadraticModel model_;
  Vector usual_curvature_;  // The model's metric, with any far-out cells.
  bool outdated_ = true;
  bool metric_is_outdated_ = false;
  // Whether values of the objective that were taken at different times can be compared.
  bool is_steady_ = true;
  int full_steps_ = 0;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_FOLLOW_FOLLOWED_TERM_H_
