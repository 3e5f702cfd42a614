#include "agent/graph/mixing.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

#include "agent/base/random.h"
#include "agent/base/vectors.h"

namespace asysonata {
namespace {

// Edge visits allowed for one power iteration, which keeps start-up short on large graphs.
constexpr double kMixingBudget = 2e6;
constexpr double kSlowest = 1 - 1e-9;

// If the Newton descent renews its models while more of the last jolt is left, unlike sites chase
// each other's errors. If it waits for less, it wastes rounds.
constexpr double kJoltLeft = 0.15;

// ASY-SONATA in lock-step on f_i = x^2 / 2, with each message one round old. It is linear, so
// power iteration finds its rate. With a step of zero, x stays zero and only push-sum is left.
class ScalarModel {
 public:
  ScalarModel(const Digraph& graph, double step) : graph_(graph), step_(step) {
    Random random(1);
    for (int i = 0; i < graph.size(); ++i) {
      x_.push_back(step > 0 ? 1 + random.Normal() : 0);
      mass_.push_back(random.Normal());
    }
    v_ = next_v_ = next_mass_ = x_;
  }

  // The mean factor a round over the second half of the rounds.
  double Factor(int rounds) {
    double log_growth = 0;
    for (int round = 0; round < 2 * rounds; ++round) {
      const double growth = Round();
      if (growth < 1e-12) return 0;
      if (round >= rounds) log_growth += std::log(growth);
    }
    return std::exp(log_growth / rounds);
  }

 private:
  double Round() {
    for (int i = 0; i < graph_.size(); ++i) {
      const double z = graph_.self_share(i) * mass_[i];
      next_v_[i] = x_[i] - step_ * z;
      double x = graph_.self_mix(i) * next_v_[i];
      double mass = z;
      for (const Link& link : graph_.in(i)) {
        x += link.mix * v_[link.peer];
        mass += link.share * mass_[link.peer];
      }
      next_mass_[i] = mass + x - x_[i];
      x_[i] = x;
    }
    v_.swap(next_v_);
    mass_.swap(next_mass_);
    // The total mass equals the total gradient. Rounding would otherwise grow into a mode that
    // never decays.
    const double excess =
        std::reduce(mass_.begin(), mass_.end()) - std::reduce(x_.begin(), x_.end());
    for (double& mass : mass_) mass -= excess / graph_.size();
    const double size = std::sqrt(Dot(x_, x_) + Dot(v_, v_) + Dot(mass_, mass_));
    if (size > 0) {
      for (Vector* state : {&x_, &v_, &mass_}) Scale(1 / size, *state);
    }
    return size;
  }

  const Digraph& graph_;
  double step_;
  Vector x_, v_, mass_, next_v_, next_mass_;
};

Vector PushOnce(const Digraph& graph, const Vector& mass) {
  Vector next(mass.size());
  for (int i = 0; i < graph.size(); ++i) {
    next[i] = graph.self_share(i) * mass[i];
    for (const Link& link : graph.in(i)) next[i] += link.share * mass[link.peer];
  }
  return next;
}

// The averaging factor tells of the slowest mode, but not of how much of it an agent sees. A leaf
// of a star ends with a small share, and so keeps too much of its own jolt for longer.
int JoltRounds(const Digraph& graph, double averaging_factor) {
  constexpr int kMostRounds = 16;
  constexpr int kMostAgentsTried = 32;
  const double of_slowest_mode = std::log(kJoltLeft) / std::log(std::max(averaging_factor, 1e-9));
  int rounds = static_cast<int>(std::ceil(std::min<double>(of_slowest_mode, kMostRounds)));
  Vector final_shares(graph.size(), 1.0 / graph.size());
  for (int round = 0; round < 3 * rounds; ++round) final_shares = PushOnce(graph, final_shares);
  for (int agent = 0; agent < std::min(graph.size(), kMostAgentsTried); ++agent) {
    Vector mass(graph.size(), 0.0);
    mass[agent] = 1;
    for (int round = 0; round < rounds; ++round) mass = PushOnce(graph, mass);
    for (; rounds < kMostRounds && mass[agent] > (1 + kJoltLeft) * final_shares[agent]; ++rounds) {
      mass = PushOnce(graph, mass);
    }
  }
  return rounds;
}

// The mean over the first leaders, which are all that a usual job has.
double MeanRoundTrip(const Digraph& graph) {
  const int leaders = std::min(graph.size(), 8);
  double sum = 0;
  for (int turn = 1; turn <= leaders; ++turn) {
    std::vector<int> hops = graph.HopsFrom(turn % graph.size());
    std::ranges::transform(hops, graph.HopsTo((turn + 1) % graph.size()), hops.begin(),
                           std::plus<>());
    sum += std::ranges::max(hops);
  }
  return sum / leaders;
}

int RoundsOfPowerIteration(const Digraph& graph, int diameter) {
  const double affordable =
      kMixingBudget / static_cast<double>(graph.size() + graph.edges().size());
  return static_cast<int>(std::max(30.0, std::min(40 + 6.0 * diameter * diameter, affordable / 2)));
}

}  // namespace

Mixing AnalyseAveraging(const Digraph& graph) {
  Mixing mixing{.step = 0};
  if (graph.size() == 1) return mixing;
  mixing.diameter = graph.Diameter();
  mixing.round_trip = MeanRoundTrip(graph);
  const int rounds = RoundsOfPowerIteration(graph, mixing.diameter);
  mixing.averaging_factor = std::min(ScalarModel(graph, 0).Factor(rounds), kSlowest);
  mixing.jolt_rounds = JoltRounds(graph, mixing.averaging_factor);
  return mixing;
}

Mixing AnalyseMixing(const Digraph& graph) {
  Mixing mixing = AnalyseAveraging(graph);
  mixing.step = 1;
  if (graph.size() == 1) return mixing;
  const int rounds = RoundsOfPowerIteration(graph, mixing.diameter);

  // As the step shrinks the factor falls to its best value, then rises towards one.
  mixing.descent_factor = kNever;
  constexpr int kCandidates = 70;
  for (int candidate = 0; candidate < kCandidates; ++candidate) {
    const double step = 16 * std::pow(0.75, candidate);
    const double factor = ScalarModel(graph, step).Factor(rounds);
    if (factor >= mixing.descent_factor && mixing.descent_factor < 1) break;
    if (factor >= mixing.descent_factor) continue;
    mixing.descent_factor = factor;
    mixing.step = step;
  }
  mixing.descent_factor = std::min(mixing.descent_factor, kSlowest);
  return mixing;
}

}  // namespace asysonata
