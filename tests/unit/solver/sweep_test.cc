// One seed draws an awkward problem and deals it to a few sites. `converged` must keep its promise
// for each coefficient, and `unbounded` must be true and name the right features.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <iostream>
#include <map>
#include <numeric>
#include <optional>
#include <string>

#include "agent/base/limits.h"
#include "sim/oracle.h"
#include "tests/unit/solver/awkward_problem.h"
#include "tests/unit/solver/memory_site.h"
#include "tests/unit/solver/seed_range.h"
#include "tests/unit/solver/synthetic_job.h"

namespace asysonata {
namespace {

class SweepCase {
 public:
  SweepCase(uint64_t seed, Models models, bool secure_sums)
      : random_(seed), problem_(DrawAwkwardProblem(random_, models)) {
    const int agents = random_.Between(secure_sums ? kFewestMaskedSites : 1, 5);
    spec_ = SpecOn(RandomGraph(agents, random_.Between(0, 2 * agents), 1, random_));
    spec_.model = data().model;
    spec_.privacy.secure_sums = secure_sums;
    // Empty columns take the Hessian away from the product, and leave the pooled solve small.
    const int parameters = random_.Chance(0.5) ? 1100 : kMaxDenseParameters + 100;
    const bool widens = parameters > kMaxDenseParameters || spec_.model.l2 > 0;
    width_ = random_.Chance(0.06) && widens ? parameters / data().outputs() : data().features();
    std::vector<size_t> order(data().rows.size());
    std::iota(order.begin(), order.end(), 0);
    if (random_.Chance(0.7)) random_.Shuffle(order);
    for (int agent = 0; agent < agents; ++agent) {
      PooledRows own = data().Emptied();
      for (size_t k = 0; k < order.size(); ++k) {
        const bool in_share =
            k >= order.size() * agent / agents && k < order.size() * (agent + 1) / agents;
        if (data().strata.empty() ? in_share : data().strata[order[k]] % agents == agent) {
          own.Append(data(), order[k]);
        }
      }
      sites_.push_back(MakeMemorySite(spec_, agent, DesignOf(own, width_), true));
    }
  }

  // Returns how it ended, for the tally.
  std::string Run(uint64_t seed) {
    VirtualNetwork network(spec_, Borrow(sites_), seed);
    network.StartAll();
    RunToEnd(network);
    const Verdict verdict = *network.agent(0)->verdict();
    const bool wide = width_ * data().outputs() > kMaxDenseParameters;
    SCOPED_TRACE(testing::Message()
                 << "replay with: scripts/sweep " << seed << "\n"
                 << problem_.story << "; " << width_ << " features, " << sites_.size() << " sites, "
                 << verdict.all_reduce << " all-reduces\n"
                 << verdict.message << "\n"
                 << testing::PrintToString(verdict.warnings));
    if (verdict.outcome == Outcome::kConverged) {
      CheckConverged(verdict);
    } else if (verdict.outcome == Outcome::kUnbounded) {
      CheckUnbounded(verdict);
    } else {
      EXPECT_EQ(verdict.outcome, Outcome::kFailed);
      EXPECT_TRUE((wide && MayBeUnbounded()) || problem_.is_swamped)
          << "it failed, within the documented limits";
    }
    return std::string(wide                  ? "wide"
                       : problem_.is_swamped ? "swamped"
                                             : "narrow") +
           (problem_.separated ? ", separated: " : ", solvable: ") +
           std::string(OutcomeName(verdict.outcome));
  }

 private:
  const PooledRows& data() const { return problem_.data; }

  bool MayBeUnbounded() const {
    return spec_.model.l2 == 0 && spec_.model.l1 == 0 && spec_.model.loss != Loss::kLeastSquares &&
           spec_.model.loss != Loss::kGamma;
  }

  void CheckConverged(const Verdict& verdict) const {
    ASSERT_FALSE(problem_.separated) << "`converged` was false";
    Vector point;
    for (int j = 0; j < std::ssize(verdict.point); ++j) {
      const bool is_padding = j < width_ * data().outputs() && j % width_ >= data().features();
      ASSERT_TRUE(!is_padding || verdict.point[j] == 0);
      if (!is_padding) point.push_back(verdict.point[j]);
    }
    ASSERT_EQ(std::ssize(point), data().outputs() * (data().features() + spec_.model.intercept));
    const std::optional<PooledRows::Optimum> optimum = data().Solve(point);
    if (!optimum) FAIL() << "`converged` was false: the pooled solve moves on from there";
    EXPECT_LE(WorstError(point, *optimum), AllowedError(verdict))
        << "`converged` was false\n"
        << testing::PrintToString(point) << "\n"
        << testing::PrintToString(optimum->point) << "\n"
        << testing::PrintToString(optimum->scales);
    if (spec_.model.l1 > 0) {
      EXPECT_THAT(InexactZeros(point, *optimum), testing::IsEmpty());
      EXPECT_THAT(verdict.standard_errors, testing::IsEmpty());
    }
    for (size_t j = 0; j < verdict.standard_errors.size(); ++j) {
      EXPECT_NEAR(verdict.standard_errors[j] / optimum->scales[j], 1,
                  std::max({1e-5, AllowedError(verdict),
                            NumberAfter("may be off by about ", verdict).value_or(0) / 100}));
    }
  }

  static std::optional<double> NumberAfter(const std::string& words, const Verdict& verdict) {
    for (const std::string& warning : verdict.warnings) {
      if (const size_t at = warning.find(words); at != std::string::npos) {
        return std::stod(warning.substr(at + words.size()));
      }
    }
    return std::nullopt;
  }

  // What is promised, or what a warning says is left of it.
  static double AllowedError(const Verdict& verdict) {
    return std::pow(10, -NumberAfter("leaves only about ", verdict).value_or(6));
  }

  void CheckUnbounded(const Verdict& verdict) const {
    ASSERT_TRUE(problem_.separated) << "`unbounded` was false";
    if (problem_.runaways.empty()) return;
    std::vector<int> named;
    for (int j = 0; j < data().features(); ++j) {
      if (verdict.message.find("'x" + std::to_string(j) + "'") != std::string::npos) {
        named.push_back(j);
      }
    }
    EXPECT_EQ(named, problem_.runaways);
  }

  Random random_;
  AwkwardProblem problem_;
  Spec spec_;
  int width_ = 0;
  Sites sites_;
};

void RunSweep(SeedRange seeds, Models models, bool secure_sums) {
  std::map<std::string, int> endings;
  for (uint64_t seed = seeds.first; seed <= seeds.last; ++seed)
    ++endings[SweepCase(seed, models, secure_sums).Run(seed)];
  for (const auto& [ending, count] : endings) std::cout << count << "\t" << ending << "\n";
}

TEST(Sweep, ConvergedAndUnboundedAreNeverFalse) {
  RunSweep(SeedsFromEnvironment(400), Models::kPlain, false);
}

// A wide problem that fails after thousands of masked sums takes minutes, so this stays short.
TEST(Sweep, NorAreTheyUnderSecureSums) {
  const SeedRange seeds = SeedsFromEnvironment(300);
  RunSweep({seeds.first, std::min(seeds.last, seeds.first + 299)}, Models::kPlain, true);
}

TEST(Sweep, NorForAnyFamilyWithWeightsOffsetsAndL1) {
  RunSweep(SeedsFromEnvironment(300), Models::kAll, false);
}

TEST(Sweep, NorForThoseUnderSecureSums) {
  const SeedRange seeds = SeedsFromEnvironment(150);
  RunSweep({seeds.first, std::min(seeds.last, seeds.first + 299)}, Models::kAll, true);
}

}  // namespace
}  // namespace asysonata
