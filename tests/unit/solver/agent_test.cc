// The state machine of a fit, on virtual time.

#include "agent/protocol/agent.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <functional>
#include <map>
#include <set>

#include "agent/base/vectors.h"
#include "agent/result/agent_options.h"
#include "tests/unit/solver/mass_auditor.h"
#include "tests/unit/solver/synthetic_job.h"

namespace asysonata {
namespace {

using testing::HasSubstr;

class FitJob : public testing::Test {
 protected:
  static constexpr int kSites = 4;

  FitJob() : job_(LogisticSpec(), {}, 1) {}

  static Spec LogisticSpec() {
    Spec spec = SpecOn(CirculantGraph(kSites, {1, 2}));
    spec.model.loss = Loss::kLogistic;
    return spec;
  }

  // After any change to the spec.
  VirtualNetwork& Network() {
    network_ = std::make_unique<VirtualNetwork>(job_.spec, job_.sites(), 1);
    return *network_;
  }

  void RunUntilStep(uint64_t step) {
    ASSERT_TRUE(network_->events().RunUntil(
        100, [&] { return network_->agent(0)->progress().steps >= step; }));
  }

  void ExpectPooledAnswer() {
    ASSERT_TRUE(RunToEnd(*network_));
    ExpectAnswer(*network_, kSites, job_.Answer());
  }

  // The others leave on an agent's word that it has stored the verdict. For one that has lost it
  // since, there may be nobody left to ask.
  void ExpectAnswerUnlessLeftBehind(int wiped) {
    ASSERT_TRUE(RunToEnd(*network_));
    const Vector answer = network_->agent((wiped + 1) % kSites)->point();
    EXPECT_LE(RelativeError(answer, job_.Answer()), 1e-6);
    for (int agent = 0; agent < kSites; ++agent) {
      const Verdict& verdict = *network_->agent(agent)->verdict();
      if (agent == wiped && verdict.outcome == Outcome::kTimeout) {
        EXPECT_THAT(verdict.message, HasSubstr("finished and gone"));
        EXPECT_THAT(verdict.point, testing::IsEmpty());
      } else {
        EXPECT_EQ(verdict.outcome, Outcome::kConverged) << verdict.message;
        EXPECT_EQ(verdict.point, answer);
      }
    }
  }

  // A message of agent 3 in mid-descent, which agent 0 hears.
  Message CaptureMessage() {
    job_.spec.solver.step = 0.3;
    Message captured;
    Network().on_advance = [&](int agent, const Actions& actions) {
      if (agent == 3 && actions.message) captured = *actions.message;
    };
    network_->StartAll();
    RunUntilStep(5);
    network_->on_advance = nullptr;
    return captured;
  }

  Agent FreshAgent() {
    return {MakeAgentOptions(job_.spec, {}, 0), job_.sites()[0], std::nullopt, 0};
  }

  SyntheticJob job_;
  std::unique_ptr<VirtualNetwork> network_;
};

TEST_F(FitJob, TheMassInvariantHoldsAfterEveryStepUnderLossDuplicationAndReordering) {
  job_.spec.faults = {.drop = 0.4, .duplicate = 0.3, .reorder = 0.3, .max_delay_ms = 5};
  for (const SolverOptions& solver :
       {SolverOptions{.step = 0.1}, {.step = 0.004, .precondition = false}}) {
    job_.spec.solver = solver;
    MassAuditor auditor(job_, Network());
    network_->on_receive = [&](int agent, const auto& message, const auto&) {
      auditor.Received(agent, message);
    };
    network_->on_advance = [&](int agent, const Actions& actions) {
      auditor.Advanced(agent, actions);
    };
    network_->StartAll();
    ExpectPooledAnswer();
    const Result result = network_->CombinedResult();
    EXPECT_GT(auditor.steps_checked(), 0.8 * kSites * result.steps);
    EXPECT_GT(result.messages.stale, 0);
  }
}

TEST_F(FitJob, AGivenStepWithoutPreconditioningIsThePapersUpdate) {
  SyntheticJob alone(SpecOn(CirculantGraph(1, {})), {}, 1);
  alone.spec.solver = {.step = 0.01, .step_decay = 0.5, .precondition = false};
  Agent agent(MakeAgentOptions(alone.spec, {}, 0), alone.sites()[0], std::nullopt, 0);
  Vector x(4, 0.0);
  double step = 0.01;
  for (uint64_t steps = 1; steps <= 40; ++steps) {
    while (agent.progress().steps < steps) agent.Advance(0);
    AddScaled(-step, alone.Gradient(0, x), x);
    step *= 1 - 0.5 * step;
    ASSERT_LT(RelativeError(agent.point(), x), 1e-12) << "step " << steps;
  }
}

TEST_F(FitJob, OldMessagesAreDiscarded) {
  const Message newer = CaptureMessage();
  Message older = newer;
  --older.version.sequence;
  older.iterate = std::make_shared<Iterate>(
      Iterate{.all_reduce = 1, .v = Vector(4, 1e9), .pushed = Vector(4, 1e9)});
  const auto point_after = [&](const std::vector<Message>& messages) {
    Agent agent = FreshAgent();
    for (const Message& message : messages)
      EXPECT_TRUE(agent.Receive(std::make_shared<Message>(message), 0).ok());
    EXPECT_EQ(agent.Newest(3), newer.version);
    EXPECT_EQ(agent.progress().inbound.back().stale, messages.size() - 1);
    for (int turn = 0; turn < 5; ++turn) agent.Advance(0);
    EXPECT_GT(agent.progress().steps, 0);
    return agent.point();
  };
  EXPECT_EQ(point_after({newer, older, newer}), point_after({newer}));
}

TEST_F(FitJob, MalformedMessagesAreRefusedWithTheReason) {
  const Message good = CaptureMessage();
  Agent agent = FreshAgent();
  ASSERT_TRUE(agent.Receive(std::make_shared<Message>(good), 0).ok());
  agent.Advance(0);
  const auto refusal = [&](const std::function<void(Message&, Iterate&)>& spoil) {
    auto message = std::make_shared<Message>(good);
    auto iterate = std::make_shared<Iterate>(*good.iterate);
    message->iterate = iterate;
    ++message->version.sequence;
    spoil(*message, *iterate);
    return std::string(agent.Receive(message, 0).message());
  };
  EXPECT_THAT(refusal([](Message&, Iterate& i) { i.v.pop_back(); }), HasSubstr("wrong size"));
  EXPECT_THAT(refusal([](Message&, Iterate& i) { i.pushed[1] = std::nan(""); }), HasSubstr("NaN"));
  EXPECT_THAT(refusal([](Message&, Iterate& i) { i.v[0] = kNever; }), HasSubstr("infinity"));
  EXPECT_THAT(refusal([](Message&, Iterate& i) { i.all_reduce = 99; }), HasSubstr("not been held"));
  EXPECT_THAT(refusal([](Message& m, Iterate&) { m.version.incarnation = UINT64_MAX; }),
              HasSubstr("absurd"));
  EXPECT_THAT(refusal([](Message& m, Iterate&) { m.roster = nullptr; }), HasSubstr("roster"));
  EXPECT_THAT(refusal([](Message& m, Iterate&) { m.sender = 1; }), HasSubstr("in-neighbour"));
  EXPECT_EQ(agent.progress().inbound.back().rejected, 6);
  EXPECT_EQ(agent.Newest(3), good.version);
}

TEST_F(FitJob, AnAgentThatNeverAppearsIsNamedByAll) {
  job_.spec.solver.timeout = 5;
  Network();
  for (const int agent : {0, 1, 3}) network_->Start(agent);
  network_->events().RunFor(6);
  for (const int agent : {0, 1, 3}) {
    EXPECT_EQ(network_->ResultOf(agent).outcome, Outcome::kTimeout);
    EXPECT_THAT(network_->ResultOf(agent).message, HasSubstr("never heard from agent-2"));
  }
}

TEST_F(FitJob, NoSideOfAPartitionConvergesAloneAndAllFinishSoonAfterItHeals) {
  const auto cut = [&](bool apart) {
    for (const Edge& edge : job_.spec.graph.edges()) {
      if (edge.from / 2 != edge.to / 2) network_->links().SetCut(edge.from, edge.to, apart);
    }
  };
  Network().StartAll();
  RunUntilStep(2);
  cut(true);
  network_->events().RunFor(120);
  for (int agent = 0; agent < kSites; ++agent)
    EXPECT_EQ(network_->agent(agent)->verdict(), nullptr);
  EXPECT_THAT(network_->agent(1)->progress().missing, testing::ElementsAre(2, 3));
  EXPECT_LT(network_->agent(0)->progress().steps, 100) << "an agent that is cut off must not spin";
  cut(false);
  EXPECT_TRUE(RunToEnd(*network_, 3));
  ExpectPooledAnswer();
}

TEST_F(FitJob, NobodyWaitsLongForASlowAgent) {
  job_.spec.solver.step = 0.3;
  job_.spec.agents[2].slow_ms = 200;
  Network().StartAll();
  ExpectPooledAnswer();
  EXPECT_GT(network_->ResultOf(0).steps, 2 * network_->ResultOf(2).steps);
}

TEST_F(FitJob, ACrashAtAnyMomentChangesOnlyTheTime) {
  Network().StartAll();
  ExpectPooledAnswer();
  const Seconds whole = network_->events().now();
  for (int moment = 0; moment < 400; ++moment) {
    // Half of the moments fall in the last twentieth, where the job certifies and leaves.
    const double share = moment < 200 ? moment / 200.0 : 0.95 + (moment - 200) / 4000.0;
    SCOPED_TRACE(moment);
    const int victim = moment % kSites;
    Network();
    for (int agent = 0; agent < kSites; ++agent) network_->Start(agent, 1000);
    network_->events().RunFor(share * whole);
    if (network_->agent(victim)->done()) continue;
    const bool wipe = moment % 3 == 0;
    const bool loses_verdict = wipe && network_->agent(victim)->verdict();
    network_->Crash(victim);
    if (wipe) network_->WipeDisk(victim);
    network_->events().RunFor(0.01);
    network_->Start(victim, 5);  // With the clock set back.
    if (loses_verdict) {
      ExpectAnswerUnlessLeftBehind(victim);
    } else {
      ExpectPooledAnswer();
    }
    if (HasFailure()) return;
  }
}

TEST_F(FitJob, AnAgentThatIsWipedWhileLeavingGetsTheResultOrSaysThatTheOthersHaveGone) {
  job_.spec.solver.timeout = 60;
  job_.spec.faults = {.drop = 0.3, .max_delay_ms = 20};
  std::map<Outcome, int> endings;
  for (int victim = 0; victim < kSites; ++victim) {
    for (int moment = 0; moment < 40; ++moment) {
      SCOPED_TRACE(testing::Message() << "agent " << victim << ", moment " << moment);
      Network().StartAll();
      ASSERT_TRUE(network_->events().RunUntil(
          60, [&] { return network_->agent(victim)->verdict() != nullptr; }));
      network_->events().RunFor(0.001 * moment);
      if (network_->agent(victim)->done()) break;
      network_->Crash(victim);
      network_->WipeDisk(victim);
      network_->events().RunFor(moment % 2 == 0 ? 0.001 : 5);
      network_->Start(victim, 1000);
      ExpectAnswerUnlessLeftBehind(victim);
      ++endings[network_->ResultOf(victim).outcome];
    }
  }
  EXPECT_GT(endings[Outcome::kConverged], 0);
  EXPECT_GT(endings[Outcome::kTimeout], 0);
}

TEST_F(FitJob, AnAgentThatComesBackWithOtherDataLeadsToTheNewAnswer) {
  Network().StartAll();
  RunUntilStep(3);
  network_->Crash(2);
  job_.RedrawSite(2);
  network_->ReplaceSite(2, job_.sites()[2]);
  network_->Start(2);
  ExpectPooledAnswer();
}

TEST_F(FitJob, AnAgentThatComesBackAfterTheOthersHaveGoneSaysSo) {
  job_.spec.solver.timeout = 20;
  Network().StartAll();
  ExpectPooledAnswer();
  for (const bool wipe : {false, true}) {
    network_->Crash(1);
    if (wipe) network_->WipeDisk(1);
    network_->Start(1);
    ASSERT_TRUE(RunToEnd(*network_, 21));
    EXPECT_EQ(network_->ResultOf(1).outcome, Outcome::kTimeout);
    EXPECT_THAT(network_->ResultOf(1).message, HasSubstr("gone"));
  }
}

TEST_F(FitJob, AStepThatIsTooLargeIsReportedAsDivergenceAndNothingInfiniteIsSent) {
  job_.spec.solver = {.step = 5, .precondition = false};
  Network().on_receive = [](int, const auto&, const absl::Status& status) {
    EXPECT_TRUE(status.ok()) << status;
  };
  network_->StartAll();
  ASSERT_TRUE(RunToEnd(*network_));
  for (int agent = 0; agent < kSites; ++agent) {
    EXPECT_EQ(network_->ResultOf(agent).outcome, Outcome::kDiverged);
  }
}

TEST_F(FitJob, TheAutomaticStepBacksOffWhenItIsFarTooLarge) {
  job_.spec.solver.precondition = false;  // No Newton step can come to the rescue.
  Network().OverrideMixing({.diameter = 2, .step = 200, .descent_factor = 0.7});
  network_->StartAll();
  ExpectPooledAnswer();
}

TEST_F(FitJob, EachMixOfGivenAndAutomaticSettingsConverges) {
  for (const SolverOptions& solver :
       {SolverOptions{.step = 0.3}, {.precondition = false}, {.step_decay = 0.01}}) {
    job_.spec.solver = solver;
    Network().StartAll();
    ExpectPooledAnswer();
  }
}

// Sending each piece of news as it came would take about N / 2 messages an agent for either phase.
TEST(LargeJob, SetUpAndLeavingTakeMessagesInProportionToTheDiameter) {
  constexpr int kAgents = 256;
  const SyntheticJob job(SpecOn(CirculantGraph(kAgents, {1, 2, 4, 8, 16, 32, 64, 128})), {}, 1);
  VirtualNetwork network(job.spec, job.sites(), 1);
  int in_set_up = 0;
  int when_leaving = 0;
  network.on_advance = [&](int agent, const Actions& actions) {
    if (!actions.message) return;
    in_set_up += network.agent(agent)->progress().phase == Phase::kSetUp ? 1 : 0;
    when_leaving += actions.message->verdict ? 1 : 0;
  };
  network.StartAll();
  ASSERT_TRUE(RunToEnd(network));
  ExpectAnswer(network, kAgents, job.Answer());
  const int most = 3 * job.spec.graph.Diameter() * kAgents;
  EXPECT_THAT(in_set_up, testing::AllOf(testing::Gt(kAgents), testing::Le(most)));
  EXPECT_THAT(when_leaving, testing::AllOf(testing::Gt(kAgents), testing::Le(most)));
}

TEST(LargeJob, AgentsThatStartOneByOnePassTheRosterOnOnceAHop) {
  constexpr int kAgents = 64;
  const SyntheticJob job(SpecOn(CirculantGraph(kAgents, {1, 2, 4, 8, 16, 32})), {}, 1);
  VirtualNetwork network(job.spec, job.sites(), 1);
  std::vector<std::set<std::shared_ptr<const Roster>>> rosters(kAgents);
  network.on_advance = [&](int agent, const Actions& actions) {
    if (actions.message) rosters[agent].insert(actions.message->roster);
  };
  for (int agent = 0; agent < kAgents; ++agent) {
    network.events().At(0.007 * agent, [&, agent] { network.Start(agent * 27 % kAgents); });
  }
  ASSERT_TRUE(RunToEnd(network));
  ExpectAnswer(network, kAgents, job.Answer());
  // Its own entry, one for each hop, and one or two that went with a heartbeat.
  EXPECT_THAT(rosters, testing::Each(testing::SizeIs(testing::Le(job.spec.graph.Diameter() + 3))));
}

}  // namespace
}  // namespace asysonata
