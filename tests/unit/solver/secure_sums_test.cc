#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <memory>

#include "agent/result/verdicts.h"
#include "agent/solvers/solver_factory.h"
#include "tests/unit/solver/mask_auditor.h"
#include "tests/unit/solver/synthetic_job.h"

namespace asysonata {
namespace {

Spec SecureSpec(int agents, Loss loss = Loss::kLogistic) {
  Spec spec = SpecOn(CirculantGraph(agents, {1, 2}));
  spec.model.loss = loss;
  spec.privacy.secure_sums = true;
  return spec;
}

TEST(SecureSums, ASolverThatWouldSendAClearSumEndsTheJobAndSendsNone) {
  const SyntheticJob job(SecureSpec(3), {}, 1);
  VirtualNetwork network(job.spec, job.sites(), 1);
  network.OverrideSolvers(SolversWith(VerdictWording()));
  MaskAuditor auditor(job.rows());
  network.on_advance = [&](int /*agent*/, const Actions& actions) { auditor.Advanced(actions); };
  network.StartAll();
  ASSERT_TRUE(RunToEnd(network));
  EXPECT_EQ(network.agent(0)->verdict()->outcome, Outcome::kFailed);
}

TEST(SecureSums, AMessageWithAnUnmaskedNumberIsRefused) {
  const SyntheticJob job(SecureSpec(3), {}, 1);
  VirtualNetwork network(job.spec, job.sites(), 1);
  Message sent;
  network.on_advance = [&](int agent, const Actions& actions) {
    if (agent == 0 && actions.message) sent = *actions.message;
  };
  network.Start(0);
  network.Start(1);
  network.events().RunFor(0.1);
  auto& receiver = const_cast<Agent&>(*network.agent(1));
  EXPECT_TRUE(receiver.Receive(std::make_shared<Message>(sent), 0.1).ok());

  Message with_sum = sent;
  with_sum.partial_sum = std::make_shared<PartialSum>(PartialSum{.number = 1});
  Message with_mean = sent;
  auto roster = std::make_shared<Roster>(*sent.roster);
  roster->schema.columns.push_back({.name = "age", .least_mean = 50, .greatest_mean = 50});
  with_mean.roster = roster;
  for (const Message& message : {with_sum, with_mean}) {
    EXPECT_THAT(std::string(receiver.Receive(std::make_shared<Message>(message), 0.1).message()),
                testing::HasSubstr("unmasked"));
  }
}

TEST(SecureSums, ARestartCostsNoMoreThanTheSumUnderWay) {
  const SyntheticJob job(SecureSpec(5), {}, 1);
  VirtualNetwork calm(job.spec, job.sites(), 1);
  calm.StartAll();
  ASSERT_TRUE(RunToEnd(calm));

  VirtualNetwork network(job.spec, job.sites(), 1);
  network.StartAll();
  network.events().RunUntil(kNever, [&] { return network.agent(0)->all_reduces() >= 4; });
  const uint64_t passes = network.agent(0)->progress().passes;
  network.WipeDisk(3);
  network.Start(3, 2);
  ASSERT_TRUE(RunToEnd(network));
  ExpectAnswer(network, 5, job.Answer());
  EXPECT_LT(passes, calm.agent(0)->progress().passes);
  EXPECT_LE(network.agent(0)->progress().passes, calm.agent(0)->progress().passes + 1);
}

TEST(SecureSums, ASiteThatComesBackWithOtherRowsGetsTheNewAnswerUnderNewMasks) {
  SyntheticJob job(SecureSpec(4), {}, 1);
  VirtualNetwork network(job.spec, job.sites(), 1);
  MaskAuditor auditor(job.rows());
  network.on_advance = [&](int /*agent*/, const Actions& actions) { auditor.Advanced(actions); };
  network.StartAll();
  network.events().RunUntil(kNever, [&] { return network.agent(0)->all_reduces() >= 3; });
  network.Crash(2);
  job.RedrawSite(2);
  network.ReplaceSite(2, job.sites()[2]);
  network.Start(2, 2);
  ASSERT_TRUE(RunToEnd(network));
  ExpectAnswer(network, 4, job.Answer());
}

// With other centres, that site's own count and sums could be read off the total.
TEST(SecureSums, ASiteThatIsToldAnotherOpeningSharesNoMasksWithTheRest) {
  const SyntheticJob job(SecureSpec(3), {}, 1);
  VirtualNetwork network(job.spec, job.sites(), 1);
  // Agent 1 leads the opening, and agent 0 hears its forgery first.
  bool forged = false;
  network.on_advance = [&](int agent, const Actions& actions) {
    if (agent != 1 || !actions.message || !actions.message->opening || forged) return;
    auto opening = std::make_shared<OpeningTotals>(*actions.message->opening);
    opening->totals.high.back() += 1;
    auto message = std::make_shared<Message>(*actions.message);
    message->opening = opening;
    forged = const_cast<Agent*>(network.agent(0))->Receive(message, network.events().now()).ok();
  };
  network.StartAll();
  EXPECT_FALSE(RunToEnd(network, 30));
  EXPECT_TRUE(forged);
  EXPECT_EQ(network.agent(1)->all_reduces(), 1U);
}

TEST(SecureSums, NoSumIsFinishedWithoutEverySite) {
  Spec spec = SecureSpec(5);
  spec.solver.timeout = 20;
  const SyntheticJob job(spec, {}, 1);
  VirtualNetwork network(job.spec, job.sites(), 1);
  network.StartAll();
  network.events().RunUntil(kNever, [&] { return network.agent(0)->all_reduces() >= 2; });
  network.Crash(4);
  network.events().RunFor(30);
  EXPECT_EQ(network.agent(0)->verdict()->outcome, Outcome::kTimeout);
  EXPECT_LE(network.agent(0)->all_reduces(), 3U);
}

TEST(SecureSums, AJobWithMoreSitesThanPartnersIsAsExact) {
  Spec spec = SpecOn(CirculantGraph(50, {1, 3, 9, 27}));
  spec.model.loss = Loss::kPoisson;
  spec.privacy.secure_sums = true;
  const SyntheticJob job(spec, {.fewest_rows = 1, .most_rows = 5}, 1);
  VirtualNetwork network(job.spec, job.sites(), 1);
  network.StartAll();
  ASSERT_TRUE(RunToEnd(network));
  ExpectAnswer(network, 50, job.Answer());
}

}  // namespace
}  // namespace asysonata
