#ifndef ASYSONATA_AGENT_SOLVERS_ROUND_TIMER_H_
#define ASYSONATA_AGENT_SOLVERS_ROUND_TIMER_H_

#include <array>

#include "agent/base/basics.h"

namespace asysonata {

// Times an agent's rounds and passes in the Newton descent. It has no time scale of its own, so a
// job takes as many link delays on slow links as on fast ones.
class RoundTimer {
 public:
  // A turn begins at `now`. It completes a round, or else goes ahead without some in-neighbour.
  void BeginTurn(Seconds now, bool completes_round);

  // The turn takes a pass, and so is over only when the agent next has control.
  void BeginPass() { in_pass_ = true; }
  bool in_pass() const { return in_pass_; }
  void EndPass(Seconds now);

  // When to stop waiting for a late in-neighbour.
  Seconds PatienceEndsAt() const;

  // How many usual rounds the last pass lasted.
  double RoundsInAPass() const;

 private:
  Seconds UsualWait() const;

  // For the last rounds; one that waited on another agent's pass is not the median.
  std::array<Seconds, 3> waits_ = {};
  int rounds_ = 0;
  int impatient_turns_ = 0;
  Seconds round_began_at_ = 0;
  Seconds turn_began_at_ = 0;
  Seconds pass_ = 0;
  bool in_pass_ = false;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_SOLVERS_ROUND_TIMER_H_
