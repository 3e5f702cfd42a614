#ifndef ASYSONATA_AGENT_SOLVERS_DESCENT_H_
#define ASYSONATA_AGENT_SOLVERS_DESCENT_H_

#include <compare>
#include <cstdint>
#include <memory>

#include "absl/status/statusor.h"
#include "agent/optim/inverse_hessian.h"
#include "agent/protocol/solver.h"
#include "agent/solvers/asy_sonata.h"

namespace asysonata {

// One run of ASY-SONATA from zero counters; see Iterate. The higher epoch wins.
struct Epoch {
  uint64_t all_reduce = 0;
  uint64_t restarts = 0;
  auto operator<=>(const Epoch&) const = default;
};

// ASY-SONATA on gradients, for the user's own settings and when a leader of release 0.1 plans it:
// v = x - gamma P z, where P is the identity or estimates the inverse of the agents' mean Hessian.
// Any positive definite P leaves the fixed point where it is, so it may change at any time, and
// differ between agents.
class Descent {
 public:
  Descent(const SolverSetting& setting, LocalProblem* problem,
          const InverseHessian* inverse_hessian);

  // Begins an epoch at the problem's own start point, as the paper does.
  absl::Status BeginAtStart(Epoch epoch);

  // Begins an epoch at the outer state's best point. Each
  // agent adds a constant to its gradient so that z starts as the exact mean gradient. The
  // constants sum to zero, so the problem is the same, but sites with very different rows cause no
  // initial jolt.
  absl::Status BeginAtBestPoint(Epoch epoch, const OuterState& outer);

  // Takes the back-off and the curvature from a new outer state; the inverse Hessian has moved to
  // it.
  void Retune(const OuterState& outer);

  void End();
  bool running() const { return variables_ != nullptr; }

  // Returns whether `iterate` is new and of the running epoch.
  bool Hear(int slot, const std::shared_ptr<const Iterate>& iterate);

  // Returns false, having published nothing, if the iterates blew up. The epoch is then over.
  absl::StatusOr<bool> Step();

  const Vector& x() const { return variables_->x(); }
  const std::shared_ptr<const Iterate>& published() const { return published_; }
  // Completed over all epochs.
  uint64_t rounds() const { return rounds_; }

 private:
  // Null if the objective overflows at x. Valid until the next call.
  absl::StatusOr<const Vector*> GradientAt(const Vector& x);
  void Descend();
  void MeasureStiffness(const Vector& gradient);
  void Publish();
  Vector Precondition(const Vector& gradient) const;

  const View& view_;
  const SolverOptions& options_;
  LocalProblem& problem_;
  const InverseHessian& inverse_hessian_;
  Totals term_;
  double step_;
  double step_factor_ = 1;
  double stiffness_ = 1;
  double plain_scale_ = 1;  // Stands in for P with `precondition: none`.
  uint64_t rounds_ = 0;

  Epoch epoch_;
  uint64_t round_in_epoch_ = 0;
  std::unique_ptr<AsySonata> variables_;
  Vector offset_;
  Vector last_x_;
  Vector last_gradient_;
  std::shared_ptr<const Iterate> published_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SOLVERS_DESCENT_H_
