// Who gets the blame when a job cannot go on, and how long agents wait for each other.

#include "agent/protocol/outage.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <utility>

#include "agent/protocol/verdict.h"
#include "agent/result/agent_options.h"
#include "tests/unit/solver/synthetic_job.h"

namespace asysonata {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

SyntheticJob JobOn(Digraph graph, Seconds timeout) {
  Spec spec = SpecOn(std::move(graph));
  spec.solver.timeout = timeout;
  return {std::move(spec), {}, 1};
}

TEST(Outage, AnAgentThatHearsNobodyIsBlamedAndNotThoseThatItMisses) {
  const Outage outage = DiagnoseOutage(CirculantGraph(3, {1, 2}), 0, {{{2, 1, {0, 1}}}});
  EXPECT_THAT(outage.Culprits(), ElementsAre(2));
  EXPECT_THAT(outage.silent, IsEmpty());
  EXPECT_THAT(outage.broken, IsEmpty());
}

TEST(Outage, AnEdgeBetweenTwoAgentsThatAreHeardIsBlamedItself) {
  const Outage outage = DiagnoseOutage(CirculantGraph(3, {1, 2}), 0, {{{2, 1, {1}}}});
  EXPECT_THAT(outage.Culprits(), IsEmpty());
  EXPECT_THAT(outage.broken, ElementsAre(Edge{1, 2}));
}

TEST(Outage, AReportFromBeyondASilenceOrAboutAStrangerCountsForNothing) {
  const Silences silences = {{{1, 1, {0}}, {3, 1, {2}}, {4, 1, {0, 1}}}};
  const Outage outage = DiagnoseOutage(CirculantGraph(5, {1}), 4, silences);
  EXPECT_THAT(outage.Culprits(), ElementsAre(2));
  EXPECT_THAT(outage.doubtful, ElementsAre(Edge{2, 3}));
}

// An in-neighbour of the firewalled agent can always tell which end is at fault.
TEST(Outage, OnAnyGraphEveryAgentNamesAFirewalledOneOrAnEdgeToIt) {
  for (uint64_t seed = 1; seed <= 40; ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    const SyntheticJob job = JobOn(RandomGraph(6, static_cast<int>(seed % 12), 1, random), 20);
    const Digraph& graph = job.spec.graph;
    VirtualNetwork network(job.spec, job.sites(), seed);
    for (const Link& link : graph.in(0)) network.links().SetCut(link.peer, 0, true);
    network.StartAll();
    ASSERT_TRUE(RunToEnd(network));
    for (int agent = 1; agent < graph.size(); ++agent) {
      EXPECT_THAT(network.ResultOf(agent).message, HasSubstr(graph.id(0)));
    }
    for (const Link& link : graph.in(0)) {
      EXPECT_THAT(network.ResultOf(link.peer).missing, testing::Contains(graph.id(0)));
    }
  }
}

TEST(Outage, AnAgentThatGivesUpOnASilentOneIsNotTakenForTheCause) {
  const SyntheticJob job = JobOn(CirculantGraph(3, {1, 2}), 60);
  VirtualNetwork network(job.spec, job.sites(), 1);
  network.Start(1);
  network.events().RunFor(30);
  network.Start(0);
  network.Start(2);
  network.events().RunUntil(network.events().now() + 1,
                            [&] { return network.agent(0)->progress().steps > 0; });
  network.Crash(2);
  network.events().RunFor(61);
  EXPECT_THAT(network.ResultOf(0).message,
              HasSubstr("; agent-2 fell silent; only later did agent-1"));
}

TEST(Outage, AMessageThatIsStillArrivingIsNoSilence) {
  const SyntheticJob job = JobOn(CirculantGraph(2, {1}), 600);
  Agent agent(MakeAgentOptions(job.spec, {}, 0), job.sites()[0], std::nullopt, 0);
  const auto is_silent_at = [&](Seconds now) {
    agent.Advance(now);
    return agent.progress().inbound[0].silent;
  };
  EXPECT_TRUE(is_silent_at(5));
  agent.NoteArriving(1, 6);
  EXPECT_FALSE(is_silent_at(14));
  EXPECT_TRUE(is_silent_at(17));
}

TEST(Waiting, SitesThatStartHoursApartMeetAlsoAfterAnEarlierRun) {
  SyntheticJob job = JobOn(CirculantGraph(3, {1}), 10);
  job.spec.solver.wait = 3 * 3600;
  VirtualNetwork network(job.spec, job.sites(), 1);
  for (int run = 0; run < 2; ++run) {
    for (int agent = 0; agent < 3; ++agent) {
      network.events().RunFor(3600);
      network.Start(agent);
    }
    ASSERT_TRUE(RunToEnd(network));
    ExpectAnswer(network, 3, job.Answer());
  }
}

TEST(Waiting, TheTimeOutRunsFromTheMeeting) {
  SyntheticJob job = JobOn(CirculantGraph(2, {1}), 10);
  job.spec.solver.wait = kNever;
  VirtualNetwork network(job.spec, job.sites(), 1);
  network.Start(0);
  network.events().RunFor(100);
  network.Start(1);
  network.events().RunUntil(network.events().now() + 1,
                            [&] { return network.agent(0)->progress().steps > 0; });
  network.Crash(1);
  network.events().RunFor(9);
  EXPECT_FALSE(network.agent(0)->done());
  network.events().RunFor(2);
  EXPECT_THAT(network.ResultOf(0).message, HasSubstr("timed out after 10 s at step"));
}

TEST(Refusal, IsTakenBackIfTheFileIsMendedWhileTheOthersAreStillThere) {
  const SyntheticJob job = JobOn(CirculantGraph(3, {1, 2}), 60);
  VirtualNetwork network(job.spec, job.sites(), 1);
  network.Start(1);
  network.StartRefusing(0, UnreadableDataMessage("agent-0"), 1);
  network.events().RunFor(2);
  ASSERT_NE(network.agent(1)->verdict(), nullptr);
  network.Start(0, 2);
  network.events().RunFor(20);
  network.Start(2);
  ASSERT_TRUE(RunToEnd(network));
  ExpectAnswer(network, 3, job.Answer());
}

// The agent comes back without its file at any moment of a job on a lossy network: each of the
// others must end soon, with its words or with the model, and no model that was held may be taken
// back.
TEST(Refusal, EndsTheJobEverywhereAndUndoesNoAnswer) {
  int failures = 0;
  int answers = 0;
  for (uint64_t seed = 1; seed <= 200; ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    SyntheticJob job = JobOn(RandomGraph(5, static_cast<int>(seed % 8), 1, random), 600);
    job.spec.faults.drop = 0.1 * static_cast<double>(seed % 4);
    VirtualNetwork network(job.spec, job.sites(), seed);
    network.StartAll();
    if (seed % 5 == 0) {  // A later generation, which the refusal must catch up with.
      network.events().RunUntil(100, [&] { return network.agent(3)->progress().steps > 0; });
      network.Crash(3);
      job.RedrawSite(3);
      network.ReplaceSite(3, job.sites()[3]);
      network.Start(3);
    }
    network.events().RunUntil(seed % 2 == 0 ? 100 : 0.0002 * static_cast<double>(seed - 1),
                              [&] { return network.agent(1)->verdict() != nullptr; });
    const bool had_model = network.agent(1)->verdict() != nullptr;
    network.StartRefusing(0, "no data", 1000);
    ASSERT_TRUE(RunToEnd(network, 45));
    for (int agent = 1; agent < 5; ++agent) {
      const Result result = network.ResultOf(agent);
      if (result.outcome == Outcome::kConverged) {
        ++answers;
        EXPECT_LT(RelativeError(network.agent(agent)->point(), job.Answer()), 1e-6);
      } else {
        ++failures;
        EXPECT_FALSE(had_model && agent == 1);
        EXPECT_EQ(result.message, "no data");
      }
    }
  }
  EXPECT_GT(failures, 100);
  EXPECT_GT(answers, 100);
}

}  // namespace
}  // namespace asysonata
