// Fleets under faults that one seed draws: agents leave, return, join, and change their data.

#include <algorithm>
#include <cmath>

#include "gtest/gtest.h"
#include "tests/unit/solver/model_draw.h"
#include "tests/unit/solver/seed_range.h"
#include "tests/unit/solver/swarm_draw.h"
#include "tests/unit/solver/virtual_fleet.h"

namespace asysonata {
namespace {

Digraph DrawFleetGraph(int agents, Random& random) {
  const int extra_edges = random.Chance(0.2) ? 0 : random.Between(1, 3 * agents);
  return RandomGraph(agents, extra_edges, random.Chance(0.3) ? 3 : 1, random);
}

Spec DrawFleetSpec(Task task, Random& random, SyntheticJob::Shape& shape) {
  Spec spec = SpecOn(DrawFleetGraph(random.Between(task == Task::kFit ? 3 : 2, 7), random), task);
  constexpr Loss kLosses[] = {Loss::kLeastSquares, Loss::kLogistic, Loss::kPoisson,
                              Loss::kSoftmax,      Loss::kExternal, Loss::kRobust};
  spec.model.loss = kLosses[random.Between(0, task == Task::kFollow ? 5 : 2)];
  if (spec.model.loss == Loss::kRobust || task == Task::kFit || random.Chance(0.5)) {
    spec.model.l2 = std::pow(10, random.Uniform(-4, 0));
  }
  shape = {
      .features = random.Between(1, spec.model.loss == Loss::kSoftmax ? 2 : 4),
      .fewest_rows = 20,
      .most_rows = 40,
      .scale_decades = random.Chance(0.5) ? 6.0 : 0.0,
      .site_shift = random.Uniform(0, 1.5),
      .noise = task == Task::kFollow && spec.model.loss == Loss::kLogistic && random.Chance(0.2)
                   ? 0.0
                   : 1.0};
  if (task == Task::kFollow && spec.model.loss != Loss::kRobust && random.Chance(0.4)) {
    const DrawnModel drawn = DrawAnyModel(random, spec.model);
    spec.model = drawn.model;
    spec.model.l1 = 0;
    shape.has_weights = drawn.has_weights;
    shape.has_offsets = drawn.has_offsets;
    shape.enters_late = drawn.enters_late;
    shape.noise = 1;
  }
  spec.solver.timeout = kNever;
  spec.solver.absent_after = random.Chance(0.5) ? kUsualAbsentAfter : random.Uniform(1, 4);
  DrawFaults({.most_drop = 0.4, .uneven_share = 0.3, .most_slowdown = 30}, random, spec);
  return spec;
}

void WriteAnotherSpec(VirtualFleet& fleet, Random& random) {
  std::vector<int> sites;
  for (int site = 0; site < fleet.size(); ++site) {
    if (!sites.empty() && random.Chance(0.2)) continue;
    sites.insert(sites.begin() + random.Between(0, static_cast<int>(sites.size())), site);
  }
  const int agents = static_cast<int>(sites.size());
  fleet.WriteSpec(std::move(sites), DrawFleetGraph(agents, random));
}

// Faults at all time scales, from within a round to past the time after which an agent is left out.
void StrikeFleet(VirtualFleet& fleet, Random& random) {
  int changes = 0;
  for (int strikes = random.Between(1, 8); strikes > 0; --strikes) {
    const int site = random.Between(0, fleet.size() - 1);
    const double kind = random.Uniform();
    if (kind < 0.15) {
      fleet.Crash(site, random.Chance(0.5));
    } else if (kind < 0.35) {
      fleet.Start(site);
    } else if (kind < 0.45) {
      fleet.Pause(site, std::pow(10, random.Uniform(-2, 1.3)));
    } else if (kind < 0.6) {
      const uint64_t inside = random.Bits();
      const bool both_ways = random.Chance(0.5);
      for (int pair = 0; pair < fleet.size() * fleet.size(); ++pair) {
        const int from = pair / fleet.size();
        const int to = pair % fleet.size();
        if ((inside >> from & 1) == 0 || (inside >> to & 1) == 1) continue;
        fleet.SetCut(from, to, true);
        if (both_ways) fleet.SetCut(to, from, true);
      }
    } else if (kind < 0.65) {
      fleet.SetCut(site, random.Between(0, fleet.size() - 1), true);
    } else if (kind < 0.75) {
      fleet.HealAll();
    } else if (kind < 0.8) {
      WriteAnotherSpec(fleet, random);
      for (int turn = 0; turn < fleet.size() - random.Between(0, 1); ++turn) {
        fleet.TakeUp((site + turn) % fleet.size());
        fleet.RunFor(std::pow(10, random.Uniform(-3, 0.5)));
      }
    } else if (++changes <= 3) {
      fleet.ChangeData(site, random.Chance(0.3));
    }
    fleet.RunFor(std::pow(10, random.Uniform(-3, 1.3)));
  }
}

void RunFleetSwarm(Task task, SeedRange seeds) {
  for (uint64_t seed = seeds.first; seed <= seeds.last; ++seed) {
    Random random(seed, 3);
    SyntheticJob::Shape shape;
    const Spec spec = DrawFleetSpec(task, random, shape);
    VirtualFleet fleet(spec, shape, seed);
    for (int site = 0; site < fleet.size(); ++site) {
      if (random.Chance(0.9)) fleet.Start(site);
    }
    for (int storm = 0; storm < 3 && !testing::Test::HasFailure(); ++storm) {
      StrikeFleet(fleet, random);
      fleet.ExpectToComeToRest();
    }
    fleet.HealAll();
    for (int site = 0; site < fleet.size(); ++site) fleet.TakeUp(site);
    fleet.StartAll();
    if (!testing::Test::HasFailure()) fleet.ExpectToComeToRest();
    ASSERT_FALSE(testing::Test::HasFailure())
        << LossName(spec.model.loss) << " " << spec.model.link << " with l2 " << spec.model.l2
        << ". Replay with: scripts/swarm " << seed << " " << seed;
  }
}

TEST(Swarm, EachPartOfAFleetTracksTheMeanOfItsOwnMembers) {
  RunFleetSwarm(Task::kTrack, SeedsFromEnvironment(100));
}

TEST(Swarm, EachPartOfAFleetFollowsTheModelOfItsOwnRows) {
  RunFleetSwarm(Task::kFollow, SeedsFromEnvironment(100));
}

// A finite job with `min_sites`, whose agents are killed and cut off, some of them for good.
class MajoritySwarm {
 public:
  explicit MajoritySwarm(uint64_t seed)
      : random_(seed, 4), job_(DrawSpec(), shape_, seed), network_(job_.spec, job_.sites(), seed) {}

  void Run() {
    network_.on_advance = [this](int agent, const Actions&) { Watch(agent); };
    for (int agent = 0; agent < agents(); ++agent) {
      if (random_.Chance(0.9)) network_.Start(agent);
    }
    for (int strikes = random_.Between(0, 6); strikes > 0; --strikes) {
      RunUntilVerdictOr(std::pow(10, random_.Uniform(-3, 1.3)));
      Strike();
    }
    network_.events().RunFor(200);
    const bool had_answer = answer_ != nullptr;
    // Whoever has not left can finish once all are back, unless the others have finished and gone.
    for (const Edge& edge : job_.spec.graph.edges())
      network_.links().SetCut(edge.from, edge.to, false);
    for (int agent = 0; agent < agents(); ++agent) {
      if (!network_.agent(agent)) network_.Start(agent, 1'000'000);
    }
    if (!had_answer) network_.events().RunFor(600);
    EXPECT_TRUE(answer_ != nullptr || IsTied()) << "nobody finished";
  }

 private:
  int agents() const { return job_.spec.graph.size(); }

  Spec DrawSpec() {
    Spec spec = DrawFleetSpec(Task::kFit, random_, shape_);
    if (random_.Chance(0.25)) spec.task = Task::kAverage;
    spec.solver.min_sites = random_.Between(spec.graph.size() / 2 + 1, spec.graph.size());
    return spec;
  }

  // The dangerous moment is just after a leader has its verdict.
  void RunUntilVerdictOr(Seconds duration) {
    const Seconds end = network_.events().now() + duration;
    const int held = Holders();
    while (network_.events().now() < end && Holders() == held)
      network_.events().RunFor(5e-4 + duration / 5e3);
  }

  int Holders() const {
    int holders = 0;
    for (int agent = 0; agent < agents(); ++agent) {
      holders += network_.agent(agent) && network_.agent(agent)->checkpoint().verdict ? 1 : 0;
    }
    return holders;
  }

  // Every agent holds one of two verdicts, and neither has a majority.
  bool IsTied() const { return Holders() == agents() && agents() % 2 == 0; }

  void Strike() {
    const int agent = random_.Between(0, agents() - 1);
    const double kind = random_.Uniform();
    if (kind < 0.25) {
      if (network_.agent(agent) && !network_.agent(agent)->done()) network_.Crash(agent);
    } else if (kind < 0.45) {
      if (!network_.agent(agent)) network_.Start(agent);
    } else {
      const uint64_t inside = random_.Bits();
      const auto side = [&](int each) {
        const Agent* running = network_.agent(each);
        return kind < 0.7 ? running && running->checkpoint().verdict : (inside >> each & 1) == 1;
      };
      for (const Edge& edge : job_.spec.graph.edges()) {
        network_.links().SetCut(edge.from, edge.to, kind < 0.9 && side(edge.from) != side(edge.to));
      }
    }
  }

  void Watch(int agent) {
    const std::shared_ptr<const Verdict> verdict = network_.agent(agent)->verdict();
    if (!verdict || verdict == answer_ || testing::Test::HasFailure()) return;
    ASSERT_EQ(verdict->outcome, Outcome::kConverged) << verdict->message;
    if (answer_) ASSERT_EQ(verdict->left_out, answer_->left_out) << "two sides finished";
    answer_ = verdict;
    std::vector<SyntheticJob::Contents> members;
    for (int each = 0; each < agents(); ++each) {
      if (std::ranges::count(verdict->left_out, each) == 0)
        members.push_back(job_.ContentsOf(each));
    }
    EXPECT_GE(std::ssize(members), job_.spec.solver.min_sites);
    EXPECT_LE(RelativeError(verdict->point, job_.AnswerOf(members)), 1e-6);
  }

  Random random_;
  SyntheticJob::Shape shape_;
  SyntheticJob job_;
  VirtualNetwork network_;
  std::shared_ptr<const Verdict> answer_;
};

TEST(Swarm, WithMinSitesOnlyOneSideFinishesAndWithTheAnswerOfItsOwnRows) {
  const SeedRange seeds = SeedsFromEnvironment(150);
  for (uint64_t seed = seeds.first; seed <= seeds.last; ++seed) {
    MajoritySwarm(seed).Run();
    ASSERT_FALSE(HasFailure()) << "Replay with: scripts/swarm " << seed << " " << seed;
  }
}

}  // namespace

}  // namespace asysonata
