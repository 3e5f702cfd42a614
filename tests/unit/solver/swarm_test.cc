// One seed draws a job and a storm of faults. Safety is checked throughout; then the network heals,
// and the job must reach the pooled answer within a budget of steps.

#include <gtest/gtest.h>

#include <cmath>
#include <optional>
#include <sstream>
#include <string>
#include <utility>

#include "agent/base/vectors.h"
#include "tests/unit/solver/mask_auditor.h"
#include "tests/unit/solver/mass_auditor.h"
#include "tests/unit/solver/seed_range.h"
#include "tests/unit/solver/swarm_draw.h"
#include "tests/unit/solver/synthetic_job.h"

namespace asysonata {
namespace {

constexpr uint64_t kStepBudget = 5000;
// Outages stay below the grace period, past which an agent is rightly left behind.
constexpr Seconds kLongestOutage = 4;

class Swarm {
 public:
  Swarm(uint64_t seed, Owners owners, Models models)
      : random_(seed),
        late_random_(~seed),
        models_(models),
        drawn_(DrawSwarmJob(random_, owners, models)),
        spec_(drawn_.spec),
        agents_(spec_.graph.size()),
        job_(spec_, drawn_.shape, seed),
        optimum_(IsConvexFit() ? job_.Optimum() : std::nullopt),
        network_(job_.spec, tracks() ? std::vector<ModelSite*>() : job_.sites(), seed),
        auditor_(job_, network_),
        mask_auditor_(job_.rows()),
        signals_(agents_, 0.0),
        clocks_(agents_, 1000),
        lost_verdict_(agents_) {
    const bool is_smooth_fit = spec_.task == Task::kFit && spec_.model.l1 == 0 &&
                               spec_.model.loss != Loss::kNegativeBinomial;
    if (is_smooth_fit && seed % 2 == 0 && !spec_.privacy.secure_sums) {
      network_.OverrideSolvers(MakeSecantSolver);
    }
    network_.on_receive = [this](int agent, const auto& message, const absl::Status& status) {
      EXPECT_TRUE(status.ok()) << "an honest message was refused: " << status;
      auditor_.Received(agent, message);
    };
    network_.on_advance = [this](int agent, const Actions& actions) {
      CheckSafety(agent, actions);
      if (agent == late_victim_ && network_.agent(agent)->verdict()) StrikeWhileLeaving();
    };
  }

  void Run() {
    const Seconds storm = std::pow(10, random_.Uniform(-1.5, 1));
    for (int agent = 0; agent < agents_; ++agent) {
      network_.events().At(random_.Uniform(0, storm / 4), [this, agent] { Start(agent); });
    }
    for (int count = random_.Between(0, 12); count > 0; --count) {
      network_.events().At(random_.Uniform(0, storm), [this, storm] { Strike(storm); });
    }
    if (!tracks() && late_random_.Chance(0.3)) late_victim_ = late_random_.Between(0, agents_ - 1);
    network_.events().RunFor(storm);
    network_.events().RunFor(std::max(healed_at_ - network_.events().now(), 0.0));
    if (random_.Chance(0.5)) network_.links().SetFaults({});
    steps_ = 0;
    network_.events().RunUntil(network_.events().now() + 3600, [&] {
      return Finished() || steps_ > kStepBudget * agents_ || testing::Test::HasFailure();
    });
    ASSERT_TRUE(Finished()) << Describe();
    if (!tracks()) CheckEnding();
    EXPECT_EQ(mask_auditor_.masks() > 0, spec_.privacy.secure_sums);
  }

 private:
  // The others leave on an agent's word that it has stored the verdict. If it has lost that since,
  // there may be nobody left to ask.
  bool IsStranded(int agent) const {
    return lost_verdict_[agent] && !network_.agent(agent)->verdict();
  }

  bool HaveAllOthersLeft() const {
    int left = 0;
    for (int agent = 0; agent < agents_; ++agent) {
      if (!network_.agent(agent)) return false;
      if (!network_.agent(agent)->done() && !IsStranded(agent)) return false;
      left += network_.agent(agent)->done() ? 1 : 0;
    }
    return left > 0;
  }

  void CheckEnding() {
    network_.events().RunFor(kLongestOutage);
    for (int agent = 0; agent < agents_; ++agent) {
      if (IsStranded(agent)) {
        EXPECT_FALSE(network_.agent(agent)->progress().missing.empty()) << "it waits for nobody";
      } else if (!IsUnbounded()) {
        EXPECT_EQ(network_.agent(agent)->verdict()->point, certified_);
      }
    }
  }

  bool tracks() const { return spec_.task == Task::kTrack; }

  bool IsConvexFit() const { return spec_.task == Task::kFit && spec_.model.loss != Loss::kRobust; }
  bool IsUnbounded() const { return IsConvexFit() && !optimum_; }
  // The auditor's gradients know only the plain models, and not softmax's gauge, and a far-out cell
  // magnifies their rounding past any tolerance.
  bool IsAudited() const {
    return models_ == Models::kPlain && spec_.model.loss != Loss::kSoftmax &&
           drawn_.shape.far_cell == 0;
  }

  std::string Describe() const {
    std::ostringstream text;
    text << TaskName(spec_.task) << " (" << LossName(spec_.model.loss) << ") on " << agents_
         << " agents and " << spec_.graph.edges().size() << " edges, with drop "
         << spec_.faults.drop << ", is unfinished " << steps_ / agents_
         << " steps an agent after healing";
    for (int agent = 0; agent < agents_; ++agent) {
      if (!network_.agent(agent)) continue;
      const Progress progress = network_.agent(agent)->progress();
      text << "\n  " << agent << ": " << PhaseName(progress.phase) << ", step " << progress.steps
           << ", residual " << progress.residual.value_or(1) << ", slow_ms "
           << spec_.agents[agent].slow_ms;
    }
    return text.str();
  }

  void Start(int agent) {
    if (network_.agent(agent)) return;
    // The clock may have been set back, but no two starts fall in the same millisecond.
    clocks_[agent] = random_.Chance(0.3) ? random_.Between(1, 1'000'000) : clocks_[agent] + 1000;
    auditor_.Restarted(agent);
    network_.Start(agent, clocks_[agent]);
    if (tracks()) ChangeSignal(agent);
  }

  void ChangeSignal(int agent) {
    signals_[agent] = random_.Normal() * std::pow(10, random_.Between(0, 3));
    ASSERT_TRUE(network_.SetSignal(agent, {{"level"}, {signals_[agent]}}).ok());
  }

  void Strike(Seconds storm) {
    const int agent = random_.Between(0, agents_ - 1);
    const Seconds duration = random_.Uniform(0, std::min(storm, kLongestOutage));
    const Seconds end = network_.events().now() + duration;
    healed_at_ = std::max(healed_at_, end);
    const double kind = random_.Uniform();
    if (kind < 0.25) {
      CutOneWay(end);
    } else if (kind < 0.4) {
      network_.Pause(agent, duration);
    } else if (kind < 0.5) {
      if (tracks() && network_.agent(agent)) ChangeSignal(agent);
    } else if (kind < 0.55) {
      for (int each = 0; each < agents_; ++each) Crash(each, end);
    } else {
      Crash(agent, end);
    }
  }

  // Leaving is too short for a strike at a random time to fall in it.
  void StrikeWhileLeaving() {
    const int agent = std::exchange(late_victim_, -1);
    const Seconds at = network_.events().now() + std::pow(10, late_random_.Uniform(-5, -1.5));
    const Seconds end = at + kLongestOutage * std::pow(10, late_random_.Uniform(-4, 0));
    network_.events().At(at, [this, agent, end] { Crash(agent, end); });
  }

  void CutOneWay(Seconds end) {
    const uint64_t inside = random_.Bits();
    for (const Edge& edge : spec_.graph.edges()) {
      if ((inside >> edge.from & 1) == 0 || (inside >> edge.to & 1) == 1) continue;
      network_.links().SetCut(edge.from, edge.to, true);
      network_.events().At(end,
                           [this, edge] { network_.links().SetCut(edge.from, edge.to, false); });
    }
  }

  void Crash(int agent, Seconds end) {
    if (!network_.agent(agent) || network_.agent(agent)->done()) return;
    const bool wipe = random_.Chance(0.5);
    if (wipe && network_.agent(agent)->verdict()) lost_verdict_[agent] = true;
    network_.Crash(agent);
    if (wipe) network_.WipeDisk(agent);
    network_.events().At(end, [this, agent] { Start(agent); });
  }

  void CheckSafety(int agent, const Actions& actions) {
    steps_ += actions.worked ? 1 : 0;
    if (IsAudited()) auditor_.Advanced(agent, actions);
    if (spec_.privacy.secure_sums) mask_auditor_.Advanced(actions);
    const auto verdict = network_.agent(agent)->verdict();
    if (!verdict || (certified_ && verdict->point == *certified_)) return;
    const Outcome expected = IsUnbounded() ? Outcome::kUnbounded : Outcome::kConverged;
    ASSERT_EQ(verdict->outcome, expected) << verdict->message;
    if (IsUnbounded()) return;
    certified_ = verdict->point;
    if (optimum_) {
      ASSERT_EQ(verdict->point.size(), optimum_->point.size());
      EXPECT_TRUE(spec_.model.l1 == 0 || InexactZeros(verdict->point, *optimum_).empty());
      EXPECT_LE(WorstError(verdict->point, *optimum_), 1e-6) << "`converged` was false";
    } else if (spec_.task == Task::kFit) {
      const Vector origin(certified_->size(), 0.0);
      EXPECT_LE(Norm(job_.PooledGradient(*certified_)), 1e-7 * Norm(job_.PooledGradient(origin)));
    } else {
      EXPECT_LE(RelativeError(*certified_, job_.Answer()), 1e-6) << "`converged` was false";
    }
  }

  bool Finished() {
    if (!tracks()) return HaveAllOthersLeft();
    if (++polls_ % 64 != 0 && !followed_) return false;
    double mean = 0;
    for (const double signal : signals_) mean += signal / agents_;
    for (int agent = 0; agent < agents_; ++agent) {
      const Estimate estimate = network_.agent(agent)->estimate();
      if (!estimate.settled || std::abs(estimate.mean.values[0] - mean) > 1e-9 * Norm(signals_)) {
        return false;
      }
    }
    return followed_ = true;
  }

  Random random_;
  Random late_random_;
  int late_victim_ = -1;
  Models models_;
  SwarmJob drawn_;
  const Spec& spec_;
  int agents_;
  SyntheticJob job_;
  std::optional<PooledRows::Optimum> optimum_;
  VirtualNetwork network_;
  MassAuditor auditor_;
  MaskAuditor mask_auditor_;
  Vector signals_;
  std::vector<uint64_t> clocks_;
  std::vector<bool> lost_verdict_;  // With its disk.
  Seconds healed_at_ = 0;
  uint64_t steps_ = 0;
  uint64_t polls_ = 0;
  bool followed_ = false;
  std::optional<Vector> certified_;
};

void RunSwarm(SeedRange seeds, Owners owners, Models models) {
  for (uint64_t seed = seeds.first; seed <= seeds.last; ++seed) {
    Swarm(seed, owners, models).Run();
    ASSERT_FALSE(testing::Test::HasFailure())
        << "Replay with: scripts/swarm " << seed << " " << seed;
  }
}

TEST(Swarm, AnyFaultChangesTheTimeAndNeverTheAnswer) {
  RunSwarm(SeedsFromEnvironment(300), Owners::kOne, Models::kPlain);
}

TEST(Swarm, WithRelaysAndMasksTooAndNoMaskHidesTwoValues) {
  RunSwarm(SeedsFromEnvironment(200), Owners::kSeveral, Models::kPlain);
}

TEST(Swarm, ForAnyFamilyWithWeightsOffsetsAndL1) {
  RunSwarm(SeedsFromEnvironment(150), Owners::kOne, Models::kAll);
}

// Its start is so far off that the refinement takes over while full steps still cross the barrier.
TEST(Swarm, ForAnInverseLinkThatIsRefinedFromAfar) {
  RunSwarm({.first = 2848, .last = 2848}, Owners::kOne, Models::kAll);
}

TEST(Swarm, ForThoseWithRelaysAndMasks) {
  RunSwarm(SeedsFromEnvironment(75), Owners::kSeveral, Models::kAll);
}

}  // namespace
}  // namespace asysonata
