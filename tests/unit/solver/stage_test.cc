// Tasks as lists of stages, and what the stages of a fit accept.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "agent/base/vectors.h"
#include "agent/optim/exact_sums.h"
#include "agent/result/verdicts.h"
#include "agent/solvers/average_solver.h"
#include "agent/solvers/fit_solver.h"
#include "agent/solvers/stage_runner.h"
#include "agent/solvers/sum_sizes.h"
#include "tests/unit/solver/synthetic_job.h"

namespace asysonata {
namespace {

// A fit of one number: the mean of the agents' values.
class CentreStage : public Stage {
 public:
  explicit CentreStage(double value) : value_(value) {}

  std::string_view name() const override { return "optimise"; }
  Move Begin(Handover& handover) override {
    if (handover.outer) return NextStage{};
    return SumRequest{.tag = 1};
  }
  bool Owns(const SumRequest& request) const override { return request.tag == 1; }
  absl::StatusOr<Totals> TermOf(const SumRequest& /*request*/) override {
    return Totals{.rows = 1, .value = value_};
  }
  absl::StatusOr<Move> Conclude(const SumRequest& request, Totals&& totals,
                                Handover& /*handover*/) override {
    return OuterState{.number = request.number,
                      .best_point = {totals.value / static_cast<double>(totals.rows)}};
  }

 private:
  double value_;
};

// A sum that needs the fit: the squares of the residuals.
class SpreadStage : public Stage {
 public:
  explicit SpreadStage(double value) : value_(value) {}

  std::string_view name() const override { return "summarise"; }
  Move Begin(Handover& handover) override {
    return SumRequest{.tag = 2, .point = handover.outer->best_point};
  }
  bool Owns(const SumRequest& request) const override { return request.tag == 2; }
  absl::StatusOr<Totals> TermOf(const SumRequest& request) override {
    return Totals{.value = (value_ - request.point[0]) * (value_ - request.point[0])};
  }
  absl::StatusOr<Move> Conclude(const SumRequest& request, Totals&& totals,
                                Handover& /*handover*/) override {
    return Verdict{.all_reduce = request.number, .point = request.point, .deviance = totals.value};
  }

 private:
  double value_;
};

// Runs three agents in a ring, of which one restarts at the given turn. `start` makes an agent's
// runner afresh. The verdict is empty if none is reached.
Verdict RunRing(const std::function<StageRunner*(int)>& start, int crashing, int crash_turn) {
  std::vector<StageRunner*> runners = {start(0), start(1), start(2)};
  for (int turn = 0; turn < 1000; ++turn) {
    if (turn == crash_turn) runners[crashing] = start(crashing);
    StageRunner& runner = *runners[turn % 3];
    Message message;
    runners[(turn + 2) % 3]->Fill(message);
    runner.Hear(0, message);
    std::optional<Verdict> verdict;
    if (runner.IsOwnTurn()) verdict = *runner.Lead();
    if (runner.HasWork()) verdict = *runner.Work(0);
    if (verdict) return *verdict;
  }
  return {};
}

TEST(StageRunner, AStageCanSumOnWhatAnEarlierOnePublishedWhoeverRestartsAndWhenever) {
  const Digraph ring = CirculantGraph(3, {1});
  std::vector<CentreStage> centres = {CentreStage(1), CentreStage(2), CentreStage(6)};
  std::vector<SpreadStage> spreads = {SpreadStage(1), SpreadStage(2), SpreadStage(6)};
  std::vector<std::unique_ptr<StageRunner>> runners(3);
  const auto start = [&](int agent) {
    runners[agent] = std::make_unique<StageRunner>(
        View(ring, agent), std::vector<Stage*>{&centres[agent], &spreads[agent]}, nullptr);
    return runners[agent].get();
  };
  for (int crash = 0; crash < 60; ++crash) {
    const Verdict reached = RunRing(start, crash % 3, crash / 3);
    EXPECT_THAT(reached.point, testing::ElementsAre(3)) << crash;
    EXPECT_EQ(reached.deviance, 4 + 1 + 9);
    EXPECT_EQ(reached.all_reduce, 2);
  }
}

// Sums the squares of the sites' gradients at the optimum, as a sandwich estimator clustered by
// site does. Its request is the optimum with one more number, which makes it no other stage's.
class SquaredScoresStage : public Stage {
 public:
  SquaredScoresStage(const SyntheticJob& job, int agent, int dimension)
      : job_(job), agent_(agent), dimension_(dimension) {}

  std::string_view name() const override { return "summarise"; }
  Move Begin(Handover& handover) override {
    SumRequest request{.tag = 1, .point = handover.stop.value_or(Stop{}).solution.point};
    request.point.push_back(0);
    return request;
  }
  bool Owns(const SumRequest& request) const override {
    return std::ssize(request.point) == dimension_ + 1;
  }
  absl::StatusOr<Totals> TermOf(const SumRequest& request) override {
    const Vector score = job_.Gradient(agent_, OptimumIn(request));
    return Totals{.value = Dot(score, score)};
  }
  absl::StatusOr<Move> Conclude(const SumRequest& request, Totals&& totals,
                                Handover& /*handover*/) override {
    return Verdict{.point = OptimumIn(request), .deviance = totals.value};
  }

 private:
  static Vector OptimumIn(const SumRequest& request) {
    return {request.point.begin(), request.point.end() - 1};
  }

  const SyntheticJob& job_;
  int agent_;
  int dimension_;
};

// The product's own start and optimise stages, and then that one.
struct FitWithALastSum {
  FitWithALastSum(const SyntheticJob& job, int agent, LocalProblem* problem)
      : view(job.spec.graph, agent),
        setting{view, mixing, job.spec.solver, pacer, sites},
        schedule(job.spec.solver, mixing.descent_factor),
        inverse_hessian(problem->traits()),
        start(setting, {}, *problem),
        optimise(setting, {}, problem, schedule, &inverse_hessian),
        scores(job, agent, problem->traits().dimension),
        runner(view, {&start, &optimise, &scores}, nullptr) {}

  View view;
  Mixing mixing{.descent_factor = 0.5};
  Pacer pacer{1};
  std::vector<int> sites = {0, 1, 2};
  SolverSetting setting;
  Schedule schedule;
  InverseHessian inverse_hessian;
  StartStage start;
  OptimiseStage optimise;
  SquaredScoresStage scores;
  StageRunner runner;
};

TEST(StageRunner, ASumCanFollowARealFitWhoeverRestartsAndWhenever) {
  Spec spec = SpecOn(CirculantGraph(3, {1}));
  spec.model.loss = Loss::kPoisson;
  const SyntheticJob job(spec, {}, 1);
  Schema schema = job.sites()[0]->schema();
  for (const ModelSite* site : job.sites()) {
    schema = *MergeSchemas(schema, site->schema(), spec.graph.ids());
  }
  std::vector<std::shared_ptr<LocalProblem>> problems;
  double squared_scores = 0;
  for (int agent = 0; agent < 3; ++agent) {
    problems.push_back(*job.sites()[agent]->Prepare(schema));
    const Vector score = job.Gradient(agent, job.Answer());
    squared_scores += Dot(score, score);
  }
  std::vector<std::unique_ptr<FitWithALastSum>> fits(3);
  int starts = 0;
  const auto start = [&](int agent) {
    ++starts;
    fits[agent] = std::make_unique<FitWithALastSum>(job, agent, problems[agent].get());
    return &fits[agent]->runner;
  };
  // Each agent restarts at each turn, until the job is over before that turn comes.
  for (int crash = 0; starts != 3; ++crash) {
    starts = 0;
    const Verdict reached = RunRing(start, crash % 3, crash / 3);
    ASSERT_EQ(reached.point.size(), job.Answer().size()) << crash;
    EXPECT_LT(RelativeError(reached.point, job.Answer()), 1e-6) << crash;
    EXPECT_NEAR(reached.deviance / squared_scores, 1, 1e-5) << crash;
  }
}

TEST(StageRunner, AListThatRunsOutIsAnErrorThatNamesItsLastStage) {
  const Digraph alone({"a"}, {});
  CentreStage centre(1);
  StageRunner runner(View(alone, 0), {&centre}, std::make_shared<OuterState>());
  EXPECT_THAT(std::string(runner.Lead().status().message()), testing::HasSubstr("'optimise'"));
}

class StagesOfTwo : public testing::Test {
 protected:
  StagesOfTwo()
      : job_(SpecOn(CirculantGraph(2, {1})), {}, 1),
        problem_(*job_.sites()[0]->Prepare(job_.sites()[0]->schema())),
        views_{View(job_.spec.graph, 0), View(job_.spec.graph, 1)} {}

  SolverSetting SettingOf(int agent) {
    return {views_[agent], mixing_, job_.spec.solver, pacer_, sites_};
  }

  // What agent 1 sends when it has led the first all-reduce, on a graph that mixes this fast.
  Message PlanFor(double descent_factor) {
    mixing_.descent_factor = descent_factor;
    FitSolver leader(SettingOf(1), {}, problem_.get(), VerdictWording(), nullptr);
    FitSolver other(SettingOf(0), {}, problem_.get(), VerdictWording(), nullptr);
    Message message;
    EXPECT_TRUE(leader.Work(0).ok());
    leader.Fill(message);
    other.Hear(0, message, false);
    EXPECT_TRUE(other.Work(0).ok());
    other.Fill(message);
    leader.Hear(0, message, false);
    EXPECT_TRUE(leader.Work(0).ok());
    leader.Fill(message);
    return message;
  }

  bool Accepts(const Message& message) const {
    return CheckSumSizes(message, problem_->traits()).ok();
  }

  SyntheticJob job_;
  std::shared_ptr<LocalProblem> problem_;
  std::vector<View> views_;
  Mixing mixing_;
  Pacer pacer_{1};
  std::vector<int> sites_ = {0, 1};
};

TEST_F(StagesOfTwo, OfTwoPlansThatALeaderDrawsFromOneSumAllAgentsFollowTheSame) {
  job_.spec.solver.step = 0.1;
  const auto rounds_after = [&](const std::vector<double>& plans) {
    FitSolver listener(SettingOf(0), {}, problem_.get(), VerdictWording(), nullptr);
    for (const double plan : plans) listener.Hear(0, PlanFor(plan), false);
    Message message;
    listener.Fill(message);
    return message.outer->rounds;
  };
  ASSERT_NE(rounds_after({0.1}), rounds_after({0.9}));
  EXPECT_EQ(rounds_after({0.1, 0.9}), rounds_after({0.9, 0.1}));
}

TEST_F(StagesOfTwo, ARequestThatNoStageOwnsIsRefused) {
  const Message for_start_points{.request = std::make_shared<SumRequest>(SumRequest{.number = 1})};
  EXPECT_TRUE(FitSolver(SettingOf(0), {}, problem_.get(), VerdictWording(), nullptr)
                  .CheckSizes(for_start_points)
                  .ok());
  EXPECT_FALSE(AverageSolver(SettingOf(0), problem_.get(), VerdictWording())
                   .CheckSizes(for_start_points)
                   .ok());
}

TEST_F(StagesOfTwo, AQueryThatDoesNotSuitTheModelIsRefused) {
  const auto accepts = [&](const Query& query) {
    const SumRequest request{.number = 2, .tag = 1, .query = std::make_shared<Query>(query)};
    return Accepts({.request = std::make_shared<SumRequest>(request)});
  };
  const Query block{.kind = Query::Kind::kBlock, .point = Vector(4), .indices = {0, 2}};
  EXPECT_FALSE(accepts(block));

  job_.spec.model.l1 = 0.1;
  problem_ = *job_.sites()[0]->Prepare(job_.sites()[0]->schema());
  EXPECT_TRUE(accepts(block));
  EXPECT_FALSE(accepts({.kind = block.kind, .point = Vector(3), .indices = block.indices}));
  for (const std::vector<int32_t>& indices : {std::vector{0, 3}, {-1}, {1, 1}, {2, 0}}) {
    EXPECT_FALSE(accepts({.kind = block.kind, .point = block.point, .indices = indices}));
  }
  for (const int kind : {0, 1, 2, 3, 5, 6, 99}) {
    EXPECT_FALSE(accepts({.kind = static_cast<Query::Kind>(kind), .point = block.point})) << kind;
  }
}

TEST(Queries, AModelOfSeveralClassesHasNoNullIntercept) {
  for (const int outputs : {1, 3}) {
    const ProblemTraits traits{
        .dimension = 3, .refinable = true, .outputs = outputs, .sums_inference = true};
    for (const Query::Kind kind : {Query::Kind::kInference, Query::Kind::kNullModel}) {
      EXPECT_EQ(AnswerSize({kind, Vector(3), {0.5}}, traits).has_value(), outputs == 1);
    }
  }
}

TEST_F(StagesOfTwo, ExactRequestsAndSumsOfTheWrongSizeAreRefused) {
  const auto accepts = [&](const ExactRequest& exact) {
    const SumRequest request{.number = 2, .tag = 1, .exact = std::make_shared<ExactRequest>(exact)};
    return Accepts({.request = std::make_shared<SumRequest>(request)});
  };
  const ExtendedVector point = ExtendedVector::Zeros(4);
  EXPECT_TRUE(accepts({.point = point}));
  EXPECT_FALSE(accepts({.point = {Vector(4), Vector(3)}}));
  EXPECT_FALSE(accepts({.point = point, .from = ExtendedVector::Zeros(5)}));
  EXPECT_FALSE(accepts({.kind = ExactRequest::Kind::kRecession, .point = point}));

  PartialSum partial_sum{.number = 2, .tag = 1};
  problem_->EvaluateExactly({.point = point}, partial_sum.totals);
  EXPECT_TRUE(Accepts({.partial_sum = std::make_shared<PartialSum>(partial_sum)}));
  ExactSums short_sums = *partial_sum.totals.exact;
  short_sums.matrix.low.pop_back();
  partial_sum.totals.exact = std::make_shared<ExactSums>(short_sums);
  EXPECT_FALSE(Accepts({.partial_sum = std::make_shared<PartialSum>(partial_sum)}));
}

}  // namespace
}  // namespace asysonata
