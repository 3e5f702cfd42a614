// One test for each claim of the paper.

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <memory>

#include "agent/base/vectors.h"
#include "agent/solvers/sum_push.h"
#include "sim/paper_schedule.h"
#include "tests/unit/solver/synthetic_job.h"

namespace asysonata {
namespace {

constexpr int kAgents = 8;
constexpr PaperTiming kLossyTiming = {.longest_round = 16, .longest_travel = 20, .loss = 0.3};

// Algorithm 1 on scalar signals.
class SumPushNetwork : public AsynchronousMethod {
 public:
  SumPushNetwork(const Digraph& graph, Vector start) : signals(std::move(start)), graph_(graph) {
    for (int i = 0; i < graph.size(); ++i) {
      agents_.emplace_back(View(graph, i), 0, UINT64_MAX, Vector{signals[i]});
      heard_.emplace_back(graph.in(i).size());
      consumed_.emplace_back(graph.in(i).size(), 0.0);
    }
  }

  std::shared_ptr<const Iterate> Wake(int agent) override {
    agents_[agent].Step(Vector{signals[agent]});
    for (size_t slot = 0; slot < heard_[agent].size(); ++slot) {
      if (heard_[agent][slot]) consumed_[agent][slot] = heard_[agent][slot]->pushed[0];
    }
    return std::make_shared<Iterate>(
        Iterate{.round = ++wakes_, .pushed = agents_[agent].Publish().pushed});
  }

  void Deliver(int from, int to, const std::shared_ptr<const Iterate>& packet) override {
    const int slot = graph_.InSlot(to, from).value_or(0);
    if (heard_[to][slot] && heard_[to][slot]->round > packet->round) return;
    heard_[to][slot] = packet;
    agents_[to].Hear(slot,
                     std::make_shared<SumPushCounters>(SumPushCounters{.pushed = packet->pushed}));
  }

  std::vector<Vector> Points() const override {
    std::vector<Vector> points(agents_.size());
    std::ranges::transform(agents_, points.begin(), &SumPush::estimate);
    return points;
  }

  // What the agents hold, plus what each edge has been given and has not delivered.
  double TotalMass() const {
    double total = 0;
    for (int i = 0; i < graph_.size(); ++i) {
      total += agents_[i].ledger().z()[0];
      for (size_t slot = 0; slot < consumed_[i].size(); ++slot) {
        const Link& link = graph_.in(i)[slot];
        total += link.share * (agents_[link.peer].ledger().pushed()[0] - consumed_[i][slot]);
      }
    }
    return total;
  }

  Vector signals;

 private:
  const Digraph& graph_;
  std::vector<SumPush> agents_;
  std::vector<std::vector<std::shared_ptr<const Iterate>>> heard_;
  std::vector<Vector> consumed_;
  uint64_t wakes_ = 0;
};

// SONATA made asynchronous the obvious way: a message carries a share of z itself.
class NaiveSonata : public AsynchronousMethod {
 public:
  explicit NaiveSonata(MethodSetup setup)
      : setup_(std::move(setup)), x_(setup_.starts), v_(x_.size(), x_) {
    for (size_t i = 0; i < x_.size(); ++i) z_.push_back(GradientAt(*setup_.problems[i], x_[i]));
  }

  std::shared_ptr<const Iterate> Wake(int i) override {
    const Digraph& graph = *setup_.graph;
    Vector v = x_[i];
    AddScaled(-setup_.step, z_[i], v);
    AddScaled(-1, GradientAt(*setup_.problems[i], x_[i]), z_[i]);
    x_[i] = v;
    Scale(graph.self_mix(i), x_[i]);
    for (const Link& link : graph.in(i)) AddScaled(link.mix, v_[i][link.peer], x_[i]);
    AddScaled(1, GradientAt(*setup_.problems[i], x_[i]), z_[i]);
    auto packet = std::make_shared<Iterate>(Iterate{.v = v, .pushed = z_[i]});
    Scale(graph.self_share(i), z_[i]);
    return packet;
  }

  void Deliver(int from, int to, const std::shared_ptr<const Iterate>& packet) override {
    v_[to][from] = packet->v;
    AddScaled(setup_.graph->out(from).front().share, packet->pushed, z_[to]);
  }

  std::vector<Vector> Points() const override { return x_; }

 private:
  MethodSetup setup_;
  std::vector<Vector> x_;
  std::vector<std::vector<Vector>> v_;
  std::vector<Vector> z_;
};

// The errors after each of `stretches` runs of `iterations`.
Vector Follow(AsynchronousMethod& method, const Digraph& graph, const PaperTiming& timing,
              const Vector& answer, int stretches, uint64_t iterations) {
  PaperSchedule schedule(graph, timing, 7, &method);
  Vector errors;
  for (int stretch = 0; stretch < stretches; ++stretch) {
    schedule.Run(iterations);
    errors.push_back(DistanceTo(method.Points(), answer));
  }
  return errors;
}

// Each stretch shrinks the error by a like factor, which a sublinear method's does not.
void ExpectGeometricDecay(const Vector& errors) {
  const double mean_gain = std::log(errors.front() / errors.back()) / (errors.size() - 1);
  EXPECT_GT(mean_gain, std::log(10));
  for (size_t k = 1; k < errors.size(); ++k) {
    EXPECT_NEAR(std::log(errors[k - 1] / errors[k]), mean_gain, mean_gain / 2) << "stretch " << k;
  }
}

class PaperClaim : public testing::Test {
 protected:
  MethodSetup SetUpFit(Loss loss, double step, double step_decay = 0) {
    Spec spec = SpecOn(graph_);
    spec.model = {.loss = loss, .l2 = 0.1};
    job_ = std::make_unique<SyntheticJob>(spec, SyntheticJob::Shape{}, 3);
    MethodSetup setup{&graph_, {}, std::vector(kAgents, Vector(4, 0.0)), step, step_decay};
    for (ModelSite* site : job_->sites()) setup.problems.push_back(*site->Prepare(site->schema()));
    return setup;
  }

  const Digraph graph_ = CirculantGraph(kAgents, {1, 3});
  const Vector signals_ = {3, -1, 4, 1, -5, 9, 2, 7};  // With a mean of 2.5.
  std::unique_ptr<SyntheticJob> job_;
};

TEST_F(PaperClaim, TheAveragingErrorDecaysGeometrically) {
  SumPushNetwork network(graph_, signals_);
  ExpectGeometricDecay(Follow(network, graph_, kLossyTiming, {2.5}, 4, 220));
}

TEST_F(PaperClaim, TotalMassEqualsInitialMassPlusPerturbations) {
  SumPushNetwork network(graph_, signals_);
  PaperSchedule schedule(graph_, kLossyTiming, 1, &network);
  Random random(2);
  double expected = 20;
  for (int iteration = 0; iteration < 2000; ++iteration) {
    const int agent = random.Between(0, kAgents - 1);
    const double perturbation = random.Normal();
    network.signals[agent] += perturbation;
    expected += perturbation;
    network.Wake(agent);
    schedule.Run(1);
    ASSERT_NEAR(network.TotalMass(), expected, 1e-9);
  }
}

TEST_F(PaperClaim, TheEstimateTracksASettlingSignal) {
  SumPushNetwork network(graph_, signals_);
  PaperSchedule schedule(graph_, kLossyTiming, 1, &network);
  double early_lag = 0;
  double late_lag = 0;
  for (int k = 1; k < 2000; ++k) {
    const double drift = 100.0 / k;
    for (int i = 0; i < kAgents; ++i) network.signals[i] = signals_[i] + drift * i;
    schedule.Run(20);
    const double lag = DistanceTo(network.Points(), {2.5 + 3.5 * drift});
    if (k >= 10 && k < 20) early_lag += lag / 10;
    if (k >= 1000) late_lag += lag / 1000;
  }
  // The lag falls with the signal's rate of change, as 1 / k^2, and so faster than the drift.
  EXPECT_LT(late_lag, early_lag / 1000);
  EXPECT_LT(late_lag, 0.05 * 3.5 * 100 / 2000);
}

TEST_F(PaperClaim, AConstantStepGivesALinearRate) {
  const auto method = MakeAsySonata(SetUpFit(Loss::kLogistic, 0.02));
  ExpectGeometricDecay(Follow(*method, graph_, kLossyTiming, job_->Answer(), 4, 3000));
}

TEST_F(PaperClaim, UncoordinatedDiminishingStepsConvergeFromAStepThatIsTooLarge) {
  const auto constant = MakeAsySonata(SetUpFit(Loss::kLogistic, 1));
  EXPECT_GT(Follow(*constant, graph_, kLossyTiming, job_->Answer(), 1, 30'000).back(), 0.1);
  const auto diminishing = MakeAsySonata(SetUpFit(Loss::kLogistic, 1, 0.02));
  EXPECT_LT(Follow(*diminishing, graph_, kLossyTiming, job_->Answer(), 1, 30'000).back(), 1e-6);
}

TEST_F(PaperClaim, TheNonconvexLossReachesAStationaryPoint) {
  const auto method = MakeAsySonata(SetUpFit(Loss::kRobust, 0.01));
  PaperSchedule(graph_, kLossyTiming, 1, method.get()).Run(40'000);
  const Vector mean = MeanPoint(method->Points());
  EXPECT_GT(Norm(mean), 0.1);
  EXPECT_LT(Norm(job_->PooledGradient(mean)), 1e-7);
  EXPECT_LT(DistanceTo(method->Points(), mean), 1e-7);
}

TEST_F(PaperClaim, WithoutCountersLossLeadsToTheWrongAnswer) {
  PaperTiming lossless = kLossyTiming;
  lossless.loss = 0;
  NaiveSonata reliable(SetUpFit(Loss::kLogistic, 0.02));
  EXPECT_LT(Follow(reliable, graph_, lossless, job_->Answer(), 1, 20'000).back(), 1e-6);
  NaiveSonata lossy(SetUpFit(Loss::kLogistic, 0.02));
  EXPECT_GT(Follow(lossy, graph_, kLossyTiming, job_->Answer(), 1, 20'000).back(), 0.1);
}

}  // namespace
}  // namespace asysonata
