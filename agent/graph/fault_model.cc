#include "agent/graph/fault_model.h"

#include <algorithm>

namespace asysonata {

FaultModel::FaultModel(const FaultSpec& faults, int from, int to)
    : faults_(faults), random_(faults.seed, static_cast<uint64_t>(from) << 32 | to) {}

Fate FaultModel::Draw(Seconds now) {
  const Seconds interval = std::clamp(now - last_sent_, 1e-3, 0.05);
  last_sent_ = now;
  Fate fate;
  if (random_.Chance(faults_.drop)) return fate;
  fate.reordered = random_.Chance(faults_.reorder);
  fate.delayed = faults_.max_delay_ms > 0;
  const Seconds held_back = fate.reordered ? interval * random_.Uniform(2, 4) : 0;
  const int copies = random_.Chance(faults_.duplicate) ? 2 : 1;
  for (int copy = 0; copy < copies; ++copy) {
    const double delay_ms = random_.Uniform(faults_.min_delay_ms, faults_.max_delay_ms);
    fate.delays.push_back(held_back + delay_ms / 1000);
  }
  return fate;
}

}  // namespace asysonata
