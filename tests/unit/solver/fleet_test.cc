// Who takes part in a fleet, and when.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <memory>
#include <utility>
#include <vector>

#include "agent/protocol/edge_watch.h"
#include "agent/protocol/termination.h"
#include "agent/protocol/validation.h"
#include "tests/unit/solver/virtual_fleet.h"

namespace asysonata {
namespace {

using ::testing::ElementsAre;

std::unique_ptr<VirtualFleet> RestingFleet(Digraph graph, Task task, const FaultSpec& faults = {}) {
  Spec spec = SpecOn(std::move(graph), task);
  spec.model.loss = Loss::kLogistic;
  spec.solver.timeout = kNever;
  spec.solver.absent_after = kUsualAbsentAfter;
  spec.faults = faults;
  auto fleet = std::make_unique<VirtualFleet>(spec, SyntheticJob::Shape{}, 1);
  fleet->StartAll();
  fleet->ExpectToComeToRest();
  return fleet;
}

TEST(Fleet, LeavesAnAgentOutAfterItsTimeAndNoSoonerAndTakesItBackAtOnce) {
  for (const Task task : {Task::kTrack, Task::kFollow}) {
    const auto fleet = RestingFleet(CirculantGraph(6, {1, 2, 4}), task, {.drop = 0.2});
    fleet->Crash(2);
    fleet->RunFor(8);
    EXPECT_THAT(fleet->EstimateAt(5).missing, ElementsAre(2));
    EXPECT_TRUE(fleet->EstimateAt(5).left_out.empty());
    EXPECT_FALSE(fleet->EstimateAt(5).settled);
    EXPECT_LT(fleet->ExpectToComeToRest(), 4);
    EXPECT_THAT(fleet->EstimateAt(5).left_out, ElementsAre(2));
    fleet->Start(2);
    EXPECT_LT(fleet->ExpectToComeToRest(), 2);
  }
}

TEST(Fleet, AnAgentThatRestartsLearnsWhoIsAbsentFromTheOthers) {
  const auto fleet = RestingFleet(CirculantGraph(4, {1, 2, 3}), Task::kTrack);
  fleet->Crash(0);
  fleet->ExpectToComeToRest();
  fleet->Crash(1, /*wipe=*/true);
  fleet->Start(1);
  EXPECT_LT(fleet->ExpectToComeToRest(), kUsualAbsentAfter / 2);
}

TEST(Fleet, HasMetOnceAllThatAreNotLeftOutHave) {
  Spec spec = SpecOn(CirculantGraph(3, {1, 2}), Task::kTrack);
  spec.solver = {.timeout = kNever, .wait = 20, .absent_after = kUsualAbsentAfter};
  VirtualFleet fleet(spec, {}, 1);
  for (const int site : {0, 1}) fleet.Start(site);
  fleet.RunFor(60);
  fleet.ChangeData(0);
  fleet.ExpectToComeToRest(5);
}

TEST(Fleet, KeepsSteppingAfterTheRestartOfASiteThatHasCountedManyChanges) {
  const auto fleet = RestingFleet(CirculantGraph(3, {1, 2}), Task::kFollow);
  for (int touch = 0; touch < 600; ++touch) {
    fleet->Touch(0);
    fleet->RunFor(0.02);
  }
  fleet->Crash(0);
  fleet->Start(0);
  for (int change = 0; change < 200 && !HasFailure(); ++change) {
    fleet->ChangeData(0);
    fleet->ExpectToComeToRest(5);
  }
}

TEST(Fleet, ARelayThatRestartsSidesWithTheServiceThoughItHearsAWrongNewcomerFirst) {
  Spec spec =
      SpecOn(Digraph({"hub", "good", "bad"}, {{0, 1}, {1, 0}, {0, 2}, {2, 0}}), Task::kTrack);
  spec.agents[0].relay = true;
  spec.solver = {.timeout = kNever, .absent_after = kUsualAbsentAfter};
  VirtualNetwork network(spec, {}, 1);
  for (const int agent : {0, 1}) network.Start(agent);
  ASSERT_TRUE(network.SetSignal(1, {{"load"}, {3}}).ok());
  network.events().RunFor(15);
  network.Pause(1, 1);
  for (const int agent : {0, 2}) network.Start(agent, 20'000);
  ASSERT_TRUE(network.SetSignal(2, {{"heat"}, {7}}).ok());
  // Long enough to leave out the newcomer, and too short to change sides first.
  network.events().RunFor(1.5 * kUsualAbsentAfter);
  EXPECT_EQ(network.agent(0)->estimate().mean, (Signal{{"load"}, {3}}));
  EXPECT_TRUE(network.agent(1)->estimate().settled && network.agent(2)->done());
}

TEST(Fleet, ARefusalBetweenSetUpAndTheFirstEstimateEndsTheJobEverywhere) {
  Spec spec = SpecOn(CirculantGraph(3, {1, 2}), Task::kTrack);
  spec.solver = {.timeout = kNever, .absent_after = kUsualAbsentAfter};
  VirtualNetwork network(spec, {}, 1);
  network.StartAll();
  for (const int agent : {0, 1, 2}) ASSERT_TRUE(network.SetSignal(agent, {{"load"}, {3}}).ok());
  // Agent 0 tells the others its columns, and stops before it has their word.
  for (const int other : {1, 2}) network.Pause(other, 0.5);
  network.events().RunFor(0.4);
  network.Pause(0, 5);
  network.events().RunFor(1);
  ASSERT_EQ(network.agent(1)->progress().phase, Phase::kTracking);
  network.StartRefusing(0, "the policy of agent 'a0' refuses this job", 20'000);
  network.events().RunFor(30);
  EXPECT_TRUE(network.AllDone());
}

TEST(Fleet, AnAgentThatWasSuspendedBlamesNobody) {
  const auto fleet = RestingFleet(CirculantGraph(3, {1, 2}), Task::kTrack);
  for (int site = 0; site < 3; ++site) fleet->Pause(site, 60);
  for (int tick = 0; tick < 70'000; ++tick) {
    fleet->RunFor(1e-3);
    ASSERT_TRUE(fleet->EstimateAt(0).left_out.empty()) << tick;
  }
}

TEST(Fleet, AModelKeepsUpThoughNewRowsComeFasterThanRounds) {
  const auto fleet = RestingFleet(CirculantGraph(5, {1, 2}), Task::kFollow, {.drop = 0.2});
  for (int site = 0; site < 5; ++site) fleet->ChangeData(site);
  for (int tick = 0; tick < 2000; ++tick) {
    for (int site = 0; site < 5; ++site) fleet->Touch(site);
    fleet->RunFor(5e-4);
  }
  EXPECT_TRUE(fleet->HasAnswer(0));
  EXPECT_FALSE(fleet->EstimateAt(0).settled);
  EXPECT_FALSE(fleet->EstimateAt(0).stale);
}

// The edges from `from` to all of `to` work for `up` seconds and fail for `down`, over and over.
// Returns the share of the last minute in which site 1 was settled.
double SettledWhileFlapping(VirtualFleet& fleet, int from, const std::vector<int>& to, Seconds up,
                            Seconds down) {
  constexpr Seconds kTick = 0.1;
  int settled = 0;
  for (int tick = 0; tick < 3000; ++tick) {
    for (const int head : to) fleet.SetCut(from, head, std::fmod(tick * kTick, up + down) >= up);
    if (tick == 2400) fleet.ChangeData(1);
    fleet.RunFor(kTick);
    settled += tick >= 2400 && fleet.EstimateAt(1).settled ? 1 : 0;
  }
  return settled / 600.0;
}

TEST(Fleet, ALinkOrAnAgentThatFlapsDoesNotKeepTheRestFromSettling) {
  for (const auto& [up, down] : {std::pair(0.6, 4.0), {3, 3.5}, {1, 12}, {8, 30}}) {
    SCOPED_TRACE(testing::Message() << up << " s up, " << down << " s down");
    const auto fleet = RestingFleet(CirculantGraph(4, {1, 2, 3}), Task::kFollow);
    EXPECT_GT(SettledWhileFlapping(*fleet, 0, {1}, up, down), 0.95);
    EXPECT_THAT(fleet->MembersAt(1), ElementsAre(0, 1, 2, 3));
    EXPECT_GT(SettledWhileFlapping(*fleet, 0, {1, 2, 3}, up, down), 0.95);
    EXPECT_THAT(fleet->MembersAt(1), ElementsAre(1, 2, 3));
    fleet->HealAll();
    EXPECT_LT(fleet->ExpectToComeToRest(), 18);
  }
}

TEST(EdgeWatch, ForgetsFailuresAfterAQuietMinute) {
  constexpr EdgeWatch::Limits kLimits = {.silence = 2.5, .absence = 10};
  EdgeWatch edge(0);
  Seconds now = 0;
  Seconds heard_at = 0;
  const auto run = [&](Seconds duration, bool hears) {
    for (const Seconds end = now + duration; now < end;) {
      now += 0.5;
      if (hears) heard_at = now;
      edge.Update(heard_at, false, kLimits, now);
    }
    return edge.absent();
  };
  run(5, true);
  EXPECT_TRUE(run(11, false));
  EXPECT_FALSE(run(0.5, true));
  EXPECT_TRUE(run(11, false));
  EXPECT_TRUE(run(1, true));
  EXPECT_FALSE(run(70, true));
  EXPECT_TRUE(run(11, false));
  EXPECT_FALSE(run(0.5, true));
}

TEST(MinSites, AVerdictStandsOnlyWithAMajorityAndOnlyOneThatStandsWinsAnAgentOver) {
  const Digraph graph = CirculantGraph(5, {1});
  Termination termination(View(graph, 0), {0, 1, 2, 3, 4});
  const auto verdict = [](uint64_t all_reduce, std::vector<int> left_out) {
    return std::make_shared<Verdict>(Verdict{.outcome = Outcome::kConverged,
                                             .all_reduce = all_reduce,
                                             .point = {1},
                                             .left_out = std::move(left_out)});
  };
  termination.Offer(verdict(5, {}), {false, true, false, false, false}, 0);
  EXPECT_FALSE(termination.stands());
  EXPECT_EQ(termination.LeaveAt(true), kNever);
  EXPECT_FALSE(termination.Offer(verdict(9, {0, 1}), {false, false, true, true, false}, 0));
  EXPECT_TRUE(termination.Offer(verdict(2, {0, 1}), {false, false, true, true, true}, 0));
  EXPECT_TRUE(termination.stands() && termination.unanimous());
}

TEST(Absences, ThatNameAgentsWhichDoNotExistAreRefused) {
  const auto is_valid = [](std::vector<AbsenceReport> reports) {
    const Message message{.roster = std::make_shared<Roster>(Roster{.fingerprints = {2, 2, 2}}),
                          .absences = std::make_shared<Absences>(Absences{std::move(reports)})};
    return ValidateMessage(message, nullptr, 3).ok();
  };
  EXPECT_TRUE(is_valid({{.reporter = 0, .absent = {1, 2}}, {.reporter = 2}}));
  EXPECT_FALSE(is_valid({{.reporter = 3}}));
  EXPECT_FALSE(is_valid({{.reporter = 1}, {.reporter = 1}}));
  EXPECT_FALSE(is_valid({{.reporter = 0, .absent = {3}}}));
  EXPECT_FALSE(is_valid({{.reporter = 0, .absent = {2, -1, 2}}}));
  EXPECT_FALSE(is_valid({{.reporter = 0, .version = {1, UINT64_MAX}}}));
}

}  // namespace

}  // namespace asysonata
