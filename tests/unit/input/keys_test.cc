#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cstdlib>
#include <filesystem>
#include <string>

#include "agent/base/files.h"
#include "agent/keys/certificates.h"
#include "agent/keys/requests.h"

namespace asysonata {
namespace {

class Certificates : public ::testing::Test {
 protected:
  void SetUp() override {
    std::string pattern = ::testing::TempDir() + "keys-XXXXXX";
    ASSERT_NE(mkdtemp(pattern.data()), nullptr);
    folder_ = pattern;
  }
  void TearDown() override { std::filesystem::remove_all(folder_); }

  std::string NewAuthority(const std::string& name) {
    EXPECT_TRUE(CreateAuthority(folder_ / name).ok());
    return ReadWholeFile(folder_ / name / "ca.crt").value();
  }

  std::string Certify(const Holder& holder, const std::string& authority) {
    const std::filesystem::path own = folder_ / (authority + CommonNameFor(holder));
    const std::filesystem::path request = WriteRequest(holder, own).value().request;
    return ReadWholeFile(SignRequest(request, folder_ / authority, own).value().certificate)
        .value();
  }

  std::filesystem::path folder_;
};

TEST_F(Certificates, NeitherRolePassesForTheOther) {
  const std::string authority = NewAuthority("ca");
  const std::string agent = Certify({"north", Role::kAgent}, "ca");
  const std::string analyst = Certify({"north", Role::kAnalyst}, "ca");
  EXPECT_TRUE(CheckCertificate(agent, authority, "north").ok());
  EXPECT_FALSE(CheckCertificate(analyst, authority, "north").ok());
  EXPECT_EQ(CertifiedAnalyst(analyst, authority).value(), "north");
  EXPECT_FALSE(CertifiedAnalyst(agent, authority).ok());
  EXPECT_FALSE(CertifiedAnalyst(agent + analyst, authority).ok());
  EXPECT_FALSE(CertifiedAnalyst(analyst, NewAuthority("other")).ok());
}

TEST_F(Certificates, SeveralRootsMayShareOneName) {
  const std::string both = NewAuthority("one") + NewAuthority("two");
  const std::string third = NewAuthority("three");
  EXPECT_TRUE(CheckCertificate(Certify({"north"}, "one"), both, "north").ok());
  EXPECT_TRUE(CheckCertificate(Certify({"east"}, "two"), both, "east").ok());
  EXPECT_FALSE(CheckCertificate(Certify({"west"}, "three") + third, both, "west").ok());
  EXPECT_FALSE(CheckCertificate(both, both, "").ok());
}

TEST_F(Certificates, AKeyThatAppearsMeanwhileIsNotReplaced) {
  const std::filesystem::path key = folder_ / "north.key";
  ASSERT_TRUE(CreateFileDurably(key, "first").ok());
  EXPECT_FALSE(CreateFileDurably(key, "second").ok());
  EXPECT_EQ(ReadWholeFile(key).value(), "first");
  EXPECT_FALSE(std::filesystem::exists(folder_ / "north.key.partial"));
}

TEST_F(Certificates, TheLongestNamesFitACommonName) {
  const std::string authority = NewAuthority("ca");
  const std::string longest(56, 'a');
  EXPECT_EQ(CertifiedAnalyst(Certify({longest, Role::kAnalyst}, "ca"), authority).value(), longest);
  EXPECT_FALSE(CheckHolder({longest + "a", Role::kAnalyst}).ok());
  EXPECT_TRUE(CheckCertificate(Certify({std::string(63, 'a')}, "ca"), authority, "").ok());
}

}  // namespace
}  // namespace asysonata
