#ifndef ASYSONATA_SIM_PAPER_SCHEDULE_H_
#define ASYSONATA_SIM_PAPER_SCHEDULE_H_

#include <cstdint>
#include <memory>
#include <vector>

#include "agent/base/random.h"
#include "sim/methods.h"

namespace asysonata {

// The paper's model of asynchrony, in which time is the global count of updates.
struct PaperTiming {
  // A round wakes every agent once and then agents at random, up to a length drawn between the
  // number of agents and this, all in a random order.
  int longest_round = 0;
  // A message travels for between 1 and this many iterations.
  int longest_travel = 1;
  // The chance that it never arrives, which is zero in the paper's experiments.
  double loss = 0;
};

// Drives a method by that model. The same seed gives every method the same schedule.
class PaperSchedule {
 public:
  PaperSchedule(const Digraph& graph, const PaperTiming& timing, uint64_t seed,
                AsynchronousMethod* method);

  void Run(uint64_t iterations);

 private:
  struct Parcel {
    int from;
    int to;
    std::shared_ptr<const Iterate> packet;
  };

  int NextAgent();

  const Digraph& graph_;
  PaperTiming timing_;
  Random random_;
  AsynchronousMethod& method_;
  uint64_t iteration_ = 0;
  std::vector<int> round_;
  // By the iteration at which they arrive, modulo the size.
  std::vector<std::vector<Parcel>> in_flight_;
};

}  // namespace asysonata

#endif  // ASYSONATA_SIM_PAPER_SCHEDULE_H_
