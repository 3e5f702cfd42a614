#include "sim/methods.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "agent/base/vectors.h"
#include "agent/solvers/asy_sonata.h"

namespace asysonata {
namespace {

Vector WithWeight(Vector values) {
  values.push_back(1);
  return values;
}

std::span<double> WithoutWeight(Vector& values) {
  return std::span(values).first(values.size() - 1);
}

class PlainAsySonata : public AsynchronousMethod {
 public:
  explicit PlainAsySonata(MethodSetup setup)
      : setup_(std::move(setup)), steps_(setup_.starts.size(), setup_.step), wakes_(steps_.size()) {
    for (int agent = 0; agent < setup_.graph->size(); ++agent) {
      const Vector& start = setup_.starts[agent];
      agents_.emplace_back(View(*setup_.graph, agent), start,
                           GradientAt(*setup_.problems[agent], start));
    }
  }

  std::shared_ptr<const Iterate> Wake(int agent) override {
    AsySonata& variables = agents_[agent];
    variables.Descend(steps_[agent], variables.z());
    variables.Mix();
    variables.Track(GradientAt(*setup_.problems[agent], variables.x()));
    steps_[agent] = DecayStep(steps_[agent], setup_.step_decay);
    std::shared_ptr<Iterate> packet = variables.Publish();
    packet->round = ++wakes_[agent];
    return packet;
  }

  void Deliver(int from, int to, const std::shared_ptr<const Iterate>& packet) override {
    const int slot = setup_.graph->InSlot(to, from).value_or(0);
    const Iterate* newest = agents_[to].heard(slot);
    if (!newest || packet->round > newest->round) agents_[to].Hear(slot, packet);
  }

  std::vector<Vector> Points() const override {
    std::vector<Vector> points;
    points.reserve(agents_.size());
    for (const AsySonata& variables : agents_) points.push_back(variables.x());
    return points;
  }

 private:
  MethodSetup setup_;
  Vector steps_;
  std::vector<uint64_t> wakes_;
  std::vector<AsySonata> agents_;
};

// A packet's `v` is the sender's x and weight before they are shared out, and `round` its counter.
class PushSumSubgradient : public AsynchronousMethod {
 public:
  PushSumSubgradient(MethodSetup setup, bool adaptive)
      : setup_(std::move(setup)), adaptive_(adaptive), points_(setup_.starts) {
    for (const Vector& start : setup_.starts) holdings_.push_back({WithWeight(start)});
  }

  std::shared_ptr<const Iterate> Wake(int agent) override {
    Holding& holding = holdings_[agent];
    Vector& point = points_[agent];
    std::copy_n(holding.shares.begin(), point.size(), point.begin());
    Scale(1 / holding.shares.back(), point);
    // Woken again and again with nothing new, an agent has almost no weight left to divide its
    // step by, and one such run would swamp the mean of all trials.
    if (std::exchange(holding.has_news, setup_.graph->size() == 1)) {
      AddScaled(-NextStep(holding), GradientAt(*setup_.problems[agent], point),
                WithoutWeight(holding.shares));
    }
    auto packet = std::make_shared<Iterate>(Iterate{.round = holding.counter, .v = holding.shares});
    Scale(setup_.graph->self_share(agent), holding.shares);
    return packet;
  }

  void Deliver(int from, int to, const std::shared_ptr<const Iterate>& packet) override {
    const Link& link = setup_.graph->in(to)[setup_.graph->InSlot(to, from).value_or(0)];
    AddScaled(link.share, packet->v, holdings_[to].shares);
    holdings_[to].has_news = true;
    holdings_[to].largest_counter = std::max(holdings_[to].largest_counter, packet->round);
  }

  std::vector<Vector> Points() const override { return points_; }

 private:
  struct Holding {
    Vector shares;
    uint64_t counter = 1;
    uint64_t largest_counter = 1;
    bool has_news = true;
  };

  double NextStep(Holding& holding) const {
    if (!adaptive_) return setup_.step;
    double step = 0;
    const uint64_t last = std::max(holding.counter, holding.largest_counter);
    for (; holding.counter <= last; ++holding.counter)
      step += setup_.step / std::sqrt(holding.counter);
    return step;
  }

  MethodSetup setup_;
  bool adaptive_;
  std::vector<Vector> points_;
  std::vector<Holding> holdings_;
};

}  // namespace

std::unique_ptr<AsynchronousMethod> MakeAsySonata(MethodSetup setup) {
  return std::make_unique<PlainAsySonata>(std::move(setup));
}

std::unique_ptr<AsynchronousMethod> MakeAsySubPush(MethodSetup setup) {
  return std::make_unique<PushSumSubgradient>(std::move(setup), false);
}

std::unique_ptr<AsynchronousMethod> MakeAsySpa(MethodSetup setup) {
  return std::make_unique<PushSumSubgradient>(std::move(setup), true);
}

SynchronousSonata::SynchronousSonata(MethodSetup setup, bool with_phi)
    : setup_(std::move(setup)), with_phi_(with_phi), x_(setup_.starts) {
  for (size_t agent = 0; agent < x_.size(); ++agent) {
    gradients_.push_back(GradientAt(*setup_.problems[agent], x_[agent]));
    z_.push_back(WithWeight(gradients_.back()));
  }
}

void SynchronousSonata::Round() {
  const Digraph& graph = *setup_.graph;
  std::vector<Vector> v = x_;
  const std::vector<Vector> old_z = z_;
  for (int i = 0; i < graph.size(); ++i) {
    AddScaled(-setup_.step / (with_phi_ ? z_[i].back() : 1), WithoutWeight(z_[i]), v[i]);
  }
  for (int i = 0; i < graph.size(); ++i) {
    x_[i] = v[i];
    Scale(graph.self_mix(i), x_[i]);
    Scale(graph.self_share(i), z_[i]);
    for (const Link& link : graph.in(i)) {
      AddScaled(link.mix, v[link.peer], x_[i]);
      AddScaled(link.share, old_z[link.peer], z_[i]);
    }
    Vector gradient = GradientAt(*setup_.problems[i], x_[i]);
    AddScaled(1, Difference(gradient, gradients_[i]), WithoutWeight(z_[i]));
    gradients_[i] = std::move(gradient);
  }
  setup_.step = DecayStep(setup_.step, setup_.step_decay);
}

}  // namespace asysonata
