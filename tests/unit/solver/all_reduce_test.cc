// The all-reduce and the view, on a payload that has nothing to do with statistics.

#include "agent/protocol/all_reduce.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "agent/solvers/mass_ledger.h"
#include "tests/unit/solver/synthetic_job.h"

namespace asysonata {
namespace {

struct LetterRequest {
  uint64_t number = 0;
  uint64_t tag = 0;
  char first = 'a';
  int leader = kLeaderInTurn;
};

// Agent i's term is the i-th letter from the request's first, so a sum shows who is in it, and how
// often.
class Letters : public Summand<LetterRequest, std::string> {
 public:
  explicit Letters(int self) : self_(self) {}

  absl::StatusOr<std::string> TermOf(const LetterRequest& request) override {
    return std::string(1, static_cast<char>(request.first + self_));
  }
  bool CanAdd(const std::string& /*own*/, const std::string& other) const override {
    return !other.empty();
  }
  std::string Add(const std::string& own,
                  const std::vector<const std::string*>& others) const override {
    std::string sum = own;
    for (const std::string* other : others) sum += *other;
    std::ranges::sort(sum);
    return sum;
  }

 private:
  int self_;
};

using LetterSum = AllReduce<LetterRequest, std::string>;

class LetterNetwork {
 public:
  LetterNetwork(Digraph graph, const std::vector<int>& members, uint64_t number)
      : graph_(std::move(graph)), number_(number) {
    for (const int member : members) {
      views_.emplace_back(graph_, member, members);
      letters_.push_back(std::make_unique<Letters>(member));
    }
    sums_.resize(members.size());
    for (int rank = 0; rank < std::ssize(members); ++rank) Restart(rank);
  }

  void Restart(int rank) {
    sums_[rank] = std::make_unique<LetterSum>(views_[rank], letters_[rank].get(), number_);
  }
  LetterSum& operator[](int rank) { return *sums_[rank]; }

  // Each round, every member but `asleep` works, and 70 % of the messages are lost.
  std::optional<std::string> Run(int rounds, int asleep = -1) {
    for (int round = 0; round < rounds; ++round) {
      for (int to = 0; to < std::ssize(sums_); ++to) {
        for (int from = 0; from < std::ssize(sums_); ++from) {
          const std::optional<int> slot = views_[to].SlotOf(views_[from].self());
          if (slot && !random_.Chance(0.7))
            sums_[to]->Hear(*slot, sums_[from]->request(), sums_[from]->partial_sum());
        }
        if (to == asleep || !sums_[to]->HasWork()) continue;
        if (std::optional<std::string> sum = *sums_[to]->Work()) return sum;
      }
    }
    return std::nullopt;
  }

 private:
  Digraph graph_;
  uint64_t number_;
  Random random_{1};
  std::vector<View> views_;
  std::vector<std::unique_ptr<Letters>> letters_;
  std::vector<std::unique_ptr<LetterSum>> sums_;
};

TEST(AllReduce, EveryMemberCountsOnceOnAnyGraphWhoeverLeads) {
  Random random(1);
  for (int number = 1; number <= 30; ++number) {
    const Digraph graph = RandomGraph(6, random.Between(0, 15), 1, random);
    LetterNetwork network(graph, {0, 1, 2, 3, 4, 5}, number);
    for (int rank = 0; rank < 6; ++rank) EXPECT_EQ(network[rank].IsOwnTurn(), rank == number % 6);
    network[number % 6].Ask({});
    EXPECT_EQ(network.Run(500), "abcdef");
  }
}

TEST(AllReduce, ItWaitsForEveryMemberAndOutlivesTheRestartOfAny) {
  for (int victim = 0; victim < 4; ++victim) {
    LetterNetwork network(CirculantGraph(4, {1}), {0, 1, 2, 3}, 1);
    network[1].Ask({});
    EXPECT_EQ(network.Run(200, 3), std::nullopt);
    network.Restart(victim);
    EXPECT_EQ(network.Run(200), "abcd");
  }
}

TEST(AllReduce, OfTwoRequestsWithOneNumberOnlyTheHigherIsAnswered) {
  for (const uint64_t second_tag : {4, 6}) {
    LetterNetwork network(CirculantGraph(4, {1}), {0, 1, 2, 3}, 1);
    network[1].Ask({.tag = 5});
    network.Run(200, 1);
    network.Restart(1);
    network[1].Ask({.tag = second_tag, .first = 'A'});
    EXPECT_EQ(network.Run(200), second_tag > 5 ? "ABCD" : "abcd");
  }
}

TEST(AllReduce, ARequestTakesThePlaceOfOneThatIsAnsweredWhateverItsTag) {
  for (const uint64_t second_tag : {0, 5, 6}) {
    LetterNetwork network(CirculantGraph(4, {1}), {0, 1, 2, 3}, 1);
    network[1].Ask({.tag = 5});
    ASSERT_EQ(network.Run(200), "abcd");
    network[1].Ask({.tag = second_tag, .first = 'A'});
    EXPECT_EQ(network.Run(200), "ABCD");
  }
}

TEST(AllReduce, ARequestOfAnotherNumberIsIgnored) {
  LetterNetwork network(CirculantGraph(2, {1}), {0, 1}, 1);
  network[1].Ask({});
  network[0].MoveOnTo(2);
  EXPECT_EQ(network.Run(200), std::nullopt);
  EXPECT_TRUE(network[0].IsOwnTurn());
}

TEST(View, OnlyMembersLeadAndAreSummed) {
  // The fourth sum falls to the member of rank 0, which is agent 1.
  LetterNetwork network(CirculantGraph(6, {1, 2}), {1, 2, 4, 5}, 4);
  ASSERT_TRUE(network[0].IsOwnTurn());
  network[0].Ask({});
  EXPECT_EQ(network.Run(200), "bcef");
}

TEST(View, ItsWeightsLoseNoMassToThoseWhoAreLeftOut) {
  const Digraph graph = CirculantGraph(6, {1, 2});
  const std::vector<int> members = {1, 2, 4, 5};
  std::vector<View> views;
  std::vector<MassLedger> ledgers;
  const auto source = [](const View& view) { return Vector{static_cast<double>(view.self()), 1}; };
  for (const int member : members) {
    views.emplace_back(graph, member, members);
    ledgers.emplace_back(views.back(), source(views.back()));
  }
  for (int step = 0; step < 400; ++step) {
    const View& view = views[step % 4];
    MassLedger& ledger = ledgers[step % 4];
    for (int from = 0; from < 4; ++from) {
      if (const std::optional<int> slot = view.SlotOf(members[from]))
        ledger.Hear(*slot, std::make_shared<Vector>(ledgers[from].pushed()));
    }
    ledger.Sum(source(view));
    ledger.Push();
  }
  for (const MassLedger& ledger : ledgers) EXPECT_NEAR(ledger.z()[0] / ledger.z()[1], 3, 1e-9);
  EXPECT_EQ(views[0].size(), 4);
  EXPECT_FALSE(views[0].Includes(3));
}

}  // namespace
}  // namespace asysonata
