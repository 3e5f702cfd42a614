#ifndef ASYSONATA_AGENT_SOLVERS_NEWTON_DESCENT_H_
#define ASYSONATA_AGENT_SOLVERS_NEWTON_DESCENT_H_

#include <cstdint>
#include <memory>
#include <vector>

#include "absl/status/statusor.h"
#include "agent/protocol/solver.h"
#include "agent/solvers/local_model.h"
#include "agent/solvers/mass_ledger.h"
#include "agent/solvers/round_timer.h"

namespace asysonata {

// ASY-SONATA whose mass counters carry each agent's quadratic model, (H_i, H_i x_i - g_i), in place
// of its gradient g_i. A turn is
//
//   sum     (Z, z) takes in the mass that has arrived
//   solve   x = Z^-1 z
//   renew   the model is expanded about x, and (Z, z) takes in the change
//   push    (Z, z) keeps its own share, and the rest goes on the counters
//
// The shares tend to one multiple of the summed models, whose minimum is Newton's next point. The
// multiple cancels, so there is no step to choose. The agent's own change goes in after the solve,
// since until it is shared out it would count N times over.
//
// Nothing here is trusted. The descent only proposes the point of the first all-reduce.
class NewtonDescent {
 public:
  NewtonDescent(const SolverSetting& setting, LocalProblem* problem);

  absl::Status CheckSizes(const ModelCounters& counters) const;
  // `counters` may be null.
  void Hear(int slot, const std::shared_ptr<const ModelCounters>& counters, bool peer_restarted);

  Seconds NextTurnAt() const;
  absl::StatusOr<WorkDone> TakeTurn(Seconds now);

  // All-reduces would now finish the fit sooner than more rounds.
  bool ready() const { return ready_; }
  // It is getting nowhere, as with collinear columns or separated labels.
  bool failed() const { return failed_; }

  // Empty before the first solve.
  const Vector& x() const { return x_; }
  // The estimated relative error of x.
  double error() const { return error_; }
  const std::shared_ptr<const ModelCounters>& published() const { return published_; }

 private:
  void BeginEpoch();
  // The least of a count over the in-neighbours; zero until all have been heard in this epoch.
  uint64_t LeastHeard(uint64_t ModelCounters::*count) const;
  // Returns whether it renewed the model.
  absl::StatusOr<bool> CompleteRound(uint64_t heard_round);
  bool Solve();
  // How far the margins have moved since the model was expanded.
  double DistanceOfModel() const;
  bool IsRenewalDue(uint64_t last_round) const;
  absl::Status Renew(const Vector& target);
  void JudgeProgress();
  void Push();

  const View& view_;
  const Mixing& mixing_;
  const double tolerance_;
  LocalProblem& problem_;
  const ModelLayout layout_;
  // The rounds between two renewals of a model.
  const uint64_t period_;
  LocalModel model_;
  RoundTimer timer_;

  uint64_t epoch_ = 0;
  uint64_t least_epoch_ = 0;
  uint64_t round_ = 0;
  uint64_t calm_ = 0;
  std::unique_ptr<MassLedger> ledger_;  // Null before the first turn.
  std::vector<std::shared_ptr<const ModelCounters>> heard_;
  bool has_new_mass_ = false;
  std::shared_ptr<const ModelCounters> published_;

  Vector x_;
  // How far the last two solves moved the margins.
  double move_ = kNever;
  double earlier_move_ = kNever;
  double error_ = 1;
  uint64_t failed_solves_ = 0;  // In a row.
  int large_steps_ = 0;
  bool ready_ = false;
  bool failed_ = false;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SOLVERS_NEWTON_DESCENT_H_
