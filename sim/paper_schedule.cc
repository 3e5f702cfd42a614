#include "sim/paper_schedule.h"

#include <algorithm>
#include <numeric>

namespace asysonata {

PaperSchedule::PaperSchedule(const Digraph& graph, const PaperTiming& timing, uint64_t seed,
                             AsynchronousMethod* method)
    : graph_(graph),
      timing_(timing),
      random_(seed),
      method_(*method),
      in_flight_(timing.longest_travel + 1) {}

void PaperSchedule::Run(uint64_t iterations) {
  for (const uint64_t end = iteration_ + iterations; iteration_ < end; ++iteration_) {
    std::vector<Parcel>& arrived = in_flight_[iteration_ % in_flight_.size()];
    for (const Parcel& parcel : arrived) method_.Deliver(parcel.from, parcel.to, parcel.packet);
    arrived.clear();
    const int agent = NextAgent();
    const std::shared_ptr<const Iterate> packet = method_.Wake(agent);
    for (const Link& link : graph_.out(agent)) {
      const uint64_t arrival = iteration_ + random_.Between(1, timing_.longest_travel);
      if (random_.Chance(timing_.loss)) continue;
      in_flight_[arrival % in_flight_.size()].push_back({agent, link.peer, packet});
    }
  }
}

int PaperSchedule::NextAgent() {
  if (round_.empty()) {
    const int agents = graph_.size();
    round_.resize(random_.Between(agents, std::max(agents, timing_.longest_round)));
    std::iota(round_.begin(), round_.begin() + agents, 0);
    std::generate(round_.begin() + agents, round_.end(),
                  [&] { return random_.Between(0, agents - 1); });
    random_.Shuffle(round_);
  }
  const int agent = round_.back();
  round_.pop_back();
  return agent;
}

}  // namespace asysonata
