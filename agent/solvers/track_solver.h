#ifndef ASYSONATA_AGENT_SOLVERS_TRACK_SOLVER_H_
#define ASYSONATA_AGENT_SOLVERS_TRACK_SOLVER_H_

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "agent/protocol/solver.h"
#include "agent/solvers/mean_reading.h"
#include "agent/solvers/signal_range.h"
#include "agent/solvers/tracker.h"

namespace asysonata {

// `task: track`: P-ASY-SUM-PUSH, for ever.
//
// A change d of one signal moves that agent's z / phi by d / phi at first, where the mean moves by
// d / N. So the estimate is kept within the range of the signals, in which the mean lies. Release
// 0.1 does not pass the range on; beside it, the mean is read only once such a jolt has died down.
class TrackSolver : public Solver {
 public:
  TrackSolver(const SolverSetting& setting, const Schema& agreed);

  absl::Status CheckSizes(const Message& message) const override;
  bool Hear(int slot, const Message& message, bool peer_restarted) override;
  Seconds NextWorkAt() const override;
  absl::StatusOr<WorkDone> Work(Seconds now) override;
  void Fill(Message& message) const override { message.averaging = published_; }
  Phase phase() const override { return Phase::kTracking; }
  Vector point() const override { return tracker_.MeanOf(tracker_.newest()); }
  void SetSignal(const Signal& signal) override;
  void SetAbsences(const std::vector<int>& missing, bool interrupted) override;
  std::optional<Estimate> estimate() const override;

 private:
  void AwaitRecovery();
  void NoteBounds(bool changed);

  Schema agreed_;
  std::vector<std::string> names_;
  Pacer& pacer_;
  Tracker tracker_;
  MeanReading reading_;
  std::optional<SignalRange> range_;
  bool has_new_bounds_ = false;
  std::vector<int> missing_;
  bool outage_has_ended_ = false;
  std::shared_ptr<const Averaging> published_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SOLVERS_TRACK_SOLVER_H_
