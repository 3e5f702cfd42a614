// What an agent tells its host about a job's end, and what it keeps of one.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <set>
#include <utility>

#include "agent/result/agent_options.h"
#include "tests/unit/solver/synthetic_job.h"

namespace asysonata {
namespace {

SyntheticJob RingJob(Task task = Task::kFit, Loss loss = Loss::kLeastSquares) {
  Spec spec = SpecOn(CirculantGraph(3, {1}), task);
  spec.model.loss = loss;
  return {std::move(spec), {}, 1};
}

SyntheticJob RingJobThatEnds(Outcome outcome) {
  Spec spec = SpecOn(CirculantGraph(3, {1}));
  if (outcome == Outcome::kDiverged) spec.solver.step = 1000;
  if (outcome != Outcome::kUnbounded) return {std::move(spec), {}, 1};
  spec.model.loss = Loss::kLogistic;
  return {std::move(spec), {.noise = 0}, 1};
}

// Each all-reduce is asked for by one call, which the wire shows.
TEST(AllReduces, AreAsManyAsTheRequestsOnTheWire) {
  for (const auto& [task, loss] : {std::pair(Task::kFit, Loss::kLeastSquares),
                                   {Task::kFit, Loss::kLogistic},
                                   {Task::kFit, Loss::kPoisson},
                                   {Task::kAverage, Loss::kLeastSquares}}) {
    const SyntheticJob job = RingJob(task, loss);
    VirtualNetwork network(job.spec, job.sites(), 1);
    std::set<std::pair<uint64_t, uint64_t>> calls;
    network.on_advance = [&](int agent, const Actions& actions) {
      if (!actions.message || !actions.message->request) return;
      const SumRequest& call = *actions.message->request;
      // At its leader, an unfinished job has taken all but the one under way.
      if (calls.emplace(call.number, call.tag).second) {
        EXPECT_EQ(network.agent(agent)->all_reduces(), calls.size() - 1);
      }
    };
    network.StartAll();
    ASSERT_TRUE(RunToEnd(network));
    ASSERT_FALSE(calls.empty());
    for (int agent = 0; agent < 3; ++agent) {
      EXPECT_EQ(network.ResultOf(agent).all_reduces, calls.size());
    }
    EXPECT_EQ(network.CombinedResult().all_reduces, calls.size());
  }
}

TEST(Ending, AFinishedAgentStaysFinishedHoweverOftenItIsStartedAlone) {
  const SyntheticJob job = RingJob();
  VirtualNetwork network(job.spec, job.sites(), 1);
  network.StartAll();
  ASSERT_TRUE(RunToEnd(network));
  for (int start = 0; start < 3; ++start) {
    network.Start(1);
    network.events().RunFor(1);
    network.Start(1);
    ASSERT_TRUE(RunToEnd(network, 16));
    EXPECT_THAT(network.ResultOf(1).message, testing::HasSubstr("finished the job earlier"));
  }
  network.StartAll();
  ASSERT_TRUE(RunToEnd(network));
  ExpectAnswer(network, 3, job.Answer());
}

TEST(Ending, AnAgentThatCrashesWhileLeavingFindsTheVerdictOnItsDisk) {
  for (const Outcome outcome : {Outcome::kConverged, Outcome::kUnbounded, Outcome::kDiverged}) {
    const SyntheticJob job = RingJobThatEnds(outcome);
    VirtualNetwork network(job.spec, job.sites(), 1);
    // The crash comes once another has heard that agent 1 holds the verdict.
    bool has_given_word = false;
    network.on_receive = [&](int /*agent*/, const auto& message, const absl::Status& /*status*/) {
      has_given_word |= message->sender == 1 && message->verdict;
    };
    network.StartAll();
    ASSERT_TRUE(network.events().RunUntil(60, [&] { return has_given_word; }));
    ASSERT_FALSE(network.agent(1)->done());
    network.Crash(1);
    network.events().RunFor(60);
    ASSERT_TRUE(network.agent(0)->done() && network.agent(2)->done());
    network.Start(1);
    ASSERT_TRUE(RunToEnd(network));
    EXPECT_EQ(network.ResultOf(1).outcome, outcome);
    EXPECT_EQ(network.ResultOf(1).message, network.ResultOf(0).message);
  }
}

TEST(Ending, OnlyAHigherVerdictWithdrawsTheOneThatIsHeld) {
  const SyntheticJob job = RingJob();
  VirtualNetwork network(job.spec, job.sites(), 1);
  Message last;
  network.on_advance = [&](int agent, const Actions& actions) {
    EXPECT_FALSE(actions.withdrawn);
    if (agent == 2 && actions.message) last = *actions.message;
  };
  network.StartAll();
  ASSERT_TRUE(RunToEnd(network));
  const Verdict reached = *last.verdict;
  last.holders.assign(3, false);

  Agent agent(MakeAgentOptions(job.spec, {}, 0), job.sites()[0], std::nullopt, 0);
  const auto withdraws = [&](uint64_t all_reduces_later) {
    auto verdict = std::make_shared<Verdict>(reached);
    verdict->all_reduce += all_reduces_later;
    verdict->point[0] += 1e-12 * static_cast<double>(all_reduces_later);
    last.verdict = verdict;
    ++last.version.sequence;
    EXPECT_TRUE(agent.Receive(std::make_shared<Message>(last), 0).ok());
    return agent.Advance(0).withdrawn;
  };
  EXPECT_FALSE(withdraws(1));
  EXPECT_FALSE(withdraws(0));
  EXPECT_FALSE(withdraws(1));
  EXPECT_TRUE(withdraws(2));
}

}  // namespace
}  // namespace asysonata
