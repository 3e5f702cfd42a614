#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <bit>
#include <cmath>
#include <deque>
#include <limits>
#include <numeric>
#include <set>
#include <string>

#include "absl/strings/escaping.h"
#include "agent/base/limits.h"
#include "agent/base/random.h"
#include "agent/masking/masker.h"

namespace asysonata {
namespace {

FlatSum TermWith(const Vector& entries, uint64_t count = 1) {
  return {.count = count, .entries = ExtendedVector::From(entries)};
}

class FixedPoint : public testing::Test {
 protected:
  Words Encode(const FlatSum& term, uint32_t width, bool dithered) {
    Words noise(WordsFor(term, width));
    for (uint64_t& word : noise) word = random_.Bits();
    return ToFixedPoint(term, width, noise, dithered);
  }

  std::optional<FlatSum> Sum(const std::vector<FlatSum>& terms, uint32_t width,
                             bool dithered = false) {
    Words sum(WordsFor(terms[0], width), 0);
    for (const FlatSum& term : terms) AddWords(Encode(term, width, dithered), sum);
    return FromFixedPoint(sum, terms[0], width);
  }

  FlatSum Total(const std::vector<FlatSum>& terms, uint32_t width, bool dithered = false) {
    return Sum(terms, width, dithered).value_or(FlatSum());
  }

  Random random_{1};
};

// The processor's own sum of two doubles is their exact sum, rounded once.
TEST_F(FixedPoint, TwoTermsSumAsTheProcessorSumsThem) {
  for (const auto& [width, binades] : {std::pair(0, 60), {1, 170}, {2, 1020}}) {
    Vector a;
    Vector b;
    Vector expected;
    for (int k = 0; k < 5000; ++k) {
      const int exponent = random_.Between(-binades, binades);
      a.push_back(k % 7 == 0 ? 0 : std::ldexp(random_.Normal(), exponent));
      b.push_back(k % 5 == 0 ? -a.back()
                             : std::ldexp(random_.Normal(), exponent - random_.Between(0, 30)));
      expected.push_back(a.back() + b.back());
    }
    const FlatSum total = Total({TermWith(a, 3), TermWith(b, 4)}, width);
    EXPECT_EQ(total.entries.high, expected) << "width " << width;
    EXPECT_EQ(total.count, 7U);
  }
}

TEST_F(FixedPoint, NothingIsLostBesideTermsThatCancel) {
  const double least = std::numeric_limits<double>::denorm_min();
  const double most = std::numeric_limits<double>::max();
  const FlatSum total =
      Total({{.scalars = {most}}, {.scalars = {-least}}, {.scalars = {-most}}}, 0);
  EXPECT_EQ(total.scalars, Vector{-least});
}

TEST_F(FixedPoint, ExtendedNumbersKeepTheirLowParts) {
  const FlatSum term{.entries = {{1, -1}, {0x1p-80, 0x1p-90}}, .extended = true};
  const FlatSum total = Total({term, term, term}, kWidthOfExtended);
  EXPECT_EQ(total.entries.high, (Vector{3, -3}));
  EXPECT_EQ(total.entries.low, (Vector{0x3p-80, 0x3p-90}));
}

TEST_F(FixedPoint, TheLargestTermsOfTheLargestJobDoNotWrap) {
  double largest = 1;
  while (Sum({TermWith({2 * largest})}, 0)) largest *= 2;
  largest = std::nextafter(2 * largest, 0);
  const std::vector<FlatSum> terms(kMaxAgents, TermWith({largest, -largest}));
  EXPECT_EQ(Total(terms, 0).entries.high, (Vector{kMaxAgents * largest, -kMaxAgents * largest}));
  const std::vector<FlatSum> huge(3, TermWith({std::numeric_limits<double>::max()}));
  EXPECT_TRUE(Total(huge, kWidths - 1).overflow);
}

TEST_F(FixedPoint, ATermThatDoesNotFitCallsForAGreaterWidth) {
  for (const double odd : {1.1e30, 1.1e-40}) {
    EXPECT_FALSE(Sum({TermWith({0}), TermWith({odd})}, 0));
    EXPECT_EQ(Total({TermWith({0}), TermWith({odd})}, 1).entries.high, Vector{odd});
  }
}

// Or the leader would have the total of the other sites, and next time that of all.
TEST_F(FixedPoint, ATermThatCannotBeSummedSpoilsEveryNumberOfTheTotal) {
  for (const double odd : {1e30, kNever}) {
    const Words words = Encode(TermWith({0, 0, odd, 0, 0}), 0, false);
    for (size_t at = 3; at < words.size(); ++at) EXPECT_GT(std::popcount(words[at]), 10);
  }
  const FlatSum total = Total({TermWith({1}, 5), TermWith({kNever}, 6)}, 0);
  EXPECT_TRUE(total.overflow);
  EXPECT_EQ(total.count, 11U);
}

TEST_F(FixedPoint, DitherHidesASmallTermBelowALargeOneAndLeavesCountsExact) {
  const FlatSum large = TermWith({1e6 / 3, 41});
  const FlatSum small = TermWith({1e-15 / 3, 1});
  // The leader knows the large term to its last bit, and takes it from the total.
  const auto rest = [&](bool dithered) {
    Words sum = Encode(large, 0, dithered);
    AddWords(Encode(small, 0, dithered), sum);
    SubtractWords(Encode(large, 0, false), sum);
    return FromFixedPoint(sum, small, 0).value_or(FlatSum()).entries.high;
  };
  EXPECT_EQ(rest(false), small.entries.high);
  const Vector blurred = rest(true);
  EXPECT_GT(std::abs(blurred[0]), 100 * small.entries.high[0]);
  EXPECT_LE(std::abs(blurred[0]), 0x1p-53 * 1e6 / 3);
  EXPECT_EQ(blurred[1], 1);
}

std::string FromHex(const char* hex) { return absl::HexStringToBytes(hex); }

TEST(Cipher, X25519GivesTheValuesOfRfc7748AndRefusesAKeyOfLowOrder) {
  const std::string alice =
      FromHex("77076d0a7318a57d3c16c17251b26645df4c2f87ebc0992ab177fba51db92c2a");
  const std::string bob =
      FromHex("de9edb7d7b7dc1b4d35b61c2ece435373f8343c85b78674dadfc7e146f882b4f");
  EXPECT_EQ(PublicKeyOf(alice).value(),
            FromHex("8520f0098930a754748b7ddcb43ef75a0dbf3a0d26381af4eba4a98eaa9b4e6a"));
  EXPECT_EQ(SharedSecret(alice, bob).value(),
            FromHex("4a5d9d5ba4ce2de1728e3bf480350f25e07e21c947d19e3376f09b3c1e161742"));
  EXPECT_FALSE(SharedSecret(alice, std::string(kKeyBytes, '\0')).ok());
}

TEST(Cipher, TheStreamIsAes256OfACounter) {
  Words words(2, 7);
  ASSERT_TRUE(FillWithKeyStream(std::string(kKeyBytes, '\0'), words).ok());
  EXPECT_EQ(std::string(reinterpret_cast<const char*>(words.data()), 16),
            FromHex("dc95c078a2408989ad48a21492842087"));
}

// Sites whose rings hold each other's keys. A signature is the statement with the signer's id.
class MaskingSites {
 public:
  explicit MaskingSites(int count) : sites(count) {
    std::iota(sites.begin(), sites.end(), 0);
    for (const int site : sites) ids.push_back("site-" + std::to_string(site));
    for (const int site : sites) Start(site, 1);
    for (int round = 0; round < 2; ++round) {
      for (KeyRing& ring : rings) {
        EXPECT_TRUE(rings[0].Merge(*ring.published()).ok());
        EXPECT_TRUE(ring.Merge(*rings[0].published()).ok());
      }
    }
  }

  KeyRing& Start(int site, uint64_t revision) {
    SiteSecrets& own = secrets.emplace_back();
    own.seed = std::string(kKeyBytes, 's') + std::to_string(secrets.size());
    own.sign = [id = ids[site]](std::string_view statement, MaskKey& key) {
      key.signature = id + std::string(statement);
      return absl::OkStatus();
    };
    own.verify = [this](std::string_view statement, const MaskKey& key) {
      return key.signature == ids[key.agent] + std::string(statement)
                 ? absl::OkStatus()
                 : absl::InvalidArgumentError("did not make the signature");
    };
    KeyRing& ring = rings.emplace_back(own, ids, sites, site);
    EXPECT_TRUE(ring.Announce(revision).ok());
    return ring;
  }

  Words Mask(int site, const char* purpose = "a sum") {
    const FlatSum term = TermWith({site + 0.5}, site);
    return Masker(&rings[site]).Mask(term, 0, true, Transcript(purpose)).value().words();
  }

  std::vector<int> sites;
  std::vector<std::string> ids;
  std::deque<SiteSecrets> secrets;
  std::deque<KeyRing> rings;
};

TEST(Masks, CancelInTheSumOfAllSitesAndInNoRunOfFewer) {
  for (const int count : {3, 33, 34, 70}) {
    MaskingSites job(count);
    Words sum = job.Mask(0);
    for (int site = 1; site < count; ++site) {
      for (const uint64_t word : sum) EXPECT_GT(std::popcount(word), 10);
      AddWords(job.Mask(site), sum);
    }
    const FlatSum total = FromFixedPoint(sum, TermWith({0}), 0).value_or(FlatSum());
    EXPECT_EQ(total.entries.high, Vector{count * count / 2.0});
    EXPECT_EQ(total.count, static_cast<uint64_t>(count * (count - 1) / 2));
  }
}

TEST(Masks, AreNewForEachPurposeAndWheneverAnySiteHasANewKey) {
  MaskingSites job(40);
  std::set<uint64_t> first_words = {job.Mask(0)[0], job.Mask(0, "another sum")[0]};
  // Site 20 is no partner of site 0.
  ASSERT_TRUE(job.rings[0].Merge(*job.Start(20, 2).published()).value());
  first_words.insert(job.Mask(0)[0]);
  EXPECT_EQ(first_words.size(), 3U);
}

TEST(Masks, AreNeverGivenOutTwice) {
  MaskingSites job(3);
  Masker masker(&job.rings.front());
  EXPECT_TRUE(masker.Mask(TermWith({1}), 0, true, Transcript("a sum")).ok());
  EXPECT_FALSE(masker.Mask(TermWith({2}), 0, true, Transcript("a sum")).ok());
}

TEST(KeyRing, RefusesAKeyThatAnotherAgentHasSwapped) {
  MaskingSites job(3);
  MaskKeys passed_on = *job.Start(1, 2).published();
  passed_on.keys[0].public_key = job.rings[2].published()->keys[2].public_key;
  const auto before = job.rings[0].published();
  EXPECT_EQ(job.rings[0].Merge(passed_on).status().message(),
            "site-0 cannot trust the masking key of site-1: its certificate did not make the "
            "signature");
  EXPECT_EQ(job.rings[0].published(), before);
}

TEST(KeyRing, ASiteWhoseClockWentBackOutbidsItsOldKey) {
  MaskingSites job(3);
  KeyRing& restarted = job.Start(1, 0);
  const std::string new_key = restarted.published()->keys[0].public_key;
  EXPECT_FALSE(job.rings[0].Merge(*restarted.published()).value());
  ASSERT_TRUE(restarted.Merge(*job.rings[0].published()).value());
  EXPECT_TRUE(job.rings[0].Merge(*restarted.published()).value());
  EXPECT_EQ(job.rings[0].published()->keys[1].public_key, new_key);
}

}  // namespace
}  // namespace asysonata
