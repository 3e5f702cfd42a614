#ifndef ASYSONATA_SIM_TRACE_H_
#define ASYSONATA_SIM_TRACE_H_

#include <cstdint>
#include <ostream>
#include <vector>

#include "sim/merit.h"

namespace asysonata {

// Writes a simulation's progress as CSV. Rows come every round at first, and ever more thinly, so a
// long run stays a small file.
class Trace {
 public:
  // `problems` is empty where there is no objective, and `reference` where the answer is unknown;
  // the merit or the error is then left blank. With a null `out`, nothing is ever due.
  Trace(std::ostream* out, int agents, Problems problems, Vector reference);

  bool IsDue(uint64_t iteration) const { return out_ && iteration >= next_iteration_; }
  // Agents that have no point yet are left out.
  void Record(uint64_t iteration, Seconds time, uint64_t messages, std::vector<Vector> points);

 private:
  std::ostream* out_;
  uint64_t agents_;
  Problems problems_;
  Vector reference_;
  uint64_t next_iteration_ = 0;
};

// The root mean square of |x_i - target|, over |scale|; or plain, if `scale` is zero.
double RelativeSpread(const std::vector<Vector>& points, const Vector& target, const Vector& scale);

}  // namespace asysonata

#endif  // ASYSONATA_SIM_TRACE_H_
