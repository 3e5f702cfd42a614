// What a standing site checks of a job before it reads a row: its text, signature and freshness.

#include "agent/spec/submitted_job.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <functional>
#include <string>

#include "agent/base/limits.h"
#include "agent/serve/replay_guard.h"
#include "agent/serve/signed_job.h"
#include "agent/serve/standing_site.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

using testing::HasSubstr;

constexpr char kStandingSites[] =
    "task: serve\nagents: [{id: a, data: a.csv}, {id: b, data: b.csv}, {id: c, data: c.csv}]\n";
constexpr char kSecureSums[] = "privacy: {secure_sums: true}\n";
constexpr int64_t kSigningTime = 1'800'000'000;

Spec StandingNetwork(const std::string& more = "") {
  return ParseSpec(kStandingSites + more, "network.yaml").value();
}

std::string WordsOfStatus(const absl::Status& status) { return std::string(status.message()); }

std::filesystem::path EmptyFolderOfTest() {
  std::filesystem::path folder =
      Concat(testing::TempDir(), "/", testing::UnitTest::GetInstance()->current_test_info()->name(),
             "-", getpid());
  std::filesystem::remove_all(folder);
  std::filesystem::create_directories(folder);
  return folder;
}

TEST(StandingSpec, ReadsBackAndHasNoJobOfItsOwn) {
  const Spec network = StandingNetwork(kSecureSums);
  EXPECT_EQ(JobDigest(ParseSpec(SpecToYaml(network), "copy.yaml").value()), JobDigest(network));
  for (const char* block :
       {"model: {loss: logistic}", "data: {label: y}", "solver: {threads: 2}"}) {
    EXPECT_THAT(WordsOfStatus(ParseSpec(Concat(kStandingSites, block), "n.yaml").status()),
                testing::AllOf(HasSubstr("n.yaml: line 3"), HasSubstr("not for `task: serve`")));
  }
  EXPECT_THAT(WordsOfStatus(ParseSpec("task: serve\nagents: [{id: a}]", "n.yaml").status()),
              HasSubstr("needs a file"));
}

TEST(SubmittedJob, CanNameNoPathAddressOrObjectiveAndHasLimits) {
  const std::pair<const char*, const char*> cases[] = {
      {"agents: [{id: a, data: /etc/passwd}]", "agents is not for a submitted job"},
      {"graph: {file: /etc/passwd}", "graph is not for a submitted job"},
      {"security: {insecure: true}", "security is not for a submitted job"},
      {"faults: {drop: 1}", "faults is not for a submitted job"},
      {"data: {file: /etc/passwd}", "data.file is not for a submitted job"},
      {"data: {<<: {file: /etc/passwd}}", "data.file is not for a submitted job"},
      {"data: {skip: 5}", "data.skip is not for a submitted job"},
      {"model: {loss: external}", "cannot be external"},
      {"task: track", "cannot be track"},
      {"task: follow", "cannot be follow"},
      {"task: serve", "cannot be serve"},
      {"{task: average, solver: {timeout_s: none}}", "at most 3600 s"},
      {"{task: average, solver: {wait_s: 3001}}", "at most 3600 s"},
      {"{task: average, solver: {method: sonata}}", "must be asy-sonata"},
      {"[1, 2]", "must be a block"}};
  for (const auto& [text, words] : cases) {
    const absl::Status status = ParseSubmittedJob(text, "job.yaml", StandingNetwork()).status();
    EXPECT_THAT(WordsOfStatus(status), HasSubstr(words)) << text;
    EXPECT_THAT(WordsOfStatus(status), testing::StartsWith("job.yaml: line 1: ")) << text;
  }
}

TEST(SubmittedJob, CanAddToTheNetworksPrivacyButTakeNothingAway) {
  const auto parse = [](const std::string& job, const std::string& network) {
    return ParseSubmittedJob("task: average\n" + job, "job.yaml", StandingNetwork(network));
  };
  EXPECT_FALSE(parse("", "")->privacy.secure_sums);
  EXPECT_TRUE(parse(kSecureSums, "")->privacy.secure_sums);
  EXPECT_TRUE(parse("privacy: {}", kSecureSums)->privacy.secure_sums);
  for (const char* weaker : {"privacy: {secure_sums: false}", "solver: {min_sites: 2}",
                             "solver: {step: 0.1}", "solver: {precondition: none}"}) {
    EXPECT_TRUE(parse(weaker, "").ok()) << weaker;
    EXPECT_THAT(WordsOfStatus(parse(weaker, kSecureSums).status()), HasSubstr("this network"));
  }
}

TEST(SignedJob, PassesOnlyAsAnAnalystSignedItForThisNetworkAndSite) {
  const std::filesystem::path folder = EmptyFolderOfTest();
  const auto identity_in = [&](const char* name, bool of_agent) {
    const std::filesystem::path certs = folder / name;
    EXPECT_TRUE(WriteCertificates(StandingNetwork(), certs).ok());
    return LoadTlsIdentity(
               certs, of_agent ? AgentCertificateFiles(certs, "a") : ClientCertificateFiles(certs),
               "")
        .value();
  };
  const TlsIdentity analyst = identity_in("ours", false);
  const auto signed_by = [](const TlsIdentity& identity) {
    SignedJob job{.text = "task: average", .network = 7, .site = "a", .nonce = 1};
    EXPECT_TRUE(SignJob(identity, job).ok());
    return job;
  };
  const auto verdict = [&](const SignedJob& job, uint64_t network = 7, const char* site = "a") {
    const auto name = AuthenticateJob(job, analyst.authority, network, site);
    return name.ok() ? name->value_or("") : WordsOfStatus(name.status());
  };

  const SignedJob good = signed_by(analyst);
  EXPECT_EQ(verdict(good), "client");
  EXPECT_THAT(verdict(good, 8), HasSubstr("another network"));
  EXPECT_THAT(verdict(good, 7, "b"), HasSubstr("was handed to 'b'"));
  EXPECT_THAT(verdict(signed_by(identity_in("ours", true))), HasSubstr("not that of an analyst"));
  EXPECT_THAT(verdict(signed_by(identity_in("theirs", false))), HasSubstr("its certificate"));
  const std::function<void(SignedJob&)> changes[] = {
      [](SignedJob& job) { job.text += " "; }, [](SignedJob& job) { job.file_name = "x"; },
      [](SignedJob& job) { ++job.network; },   [](SignedJob& job) { job.site = "b"; },
      [](SignedJob& job) { ++job.nonce; },     [](SignedJob& job) { ++job.signed_at; }};
  for (const auto& change : changes) {
    SignedJob altered = good;
    change(altered);
    EXPECT_THAT(verdict(altered), HasSubstr("did not make the signature"));
    EXPECT_NE(JobId(altered), JobId(good));
  }
  EXPECT_EQ(verdict({.text = good.text, .network = 7, .site = "a"}), "it is not signed");
  EXPECT_THAT(verdict({.text = std::string(kMaxJobBytes + 1, ' ')}), HasSubstr("the limit is"));
  std::filesystem::remove_all(folder);
}

TEST(ReplayGuard, TakesAJobOnceAndLetsItResumeAFewTimes) {
  const std::filesystem::path file = EmptyFolderOfTest() / "taken";
  const SignedJob spent{.nonce = 1, .signed_at = kSigningTime};
  const SignedJob interrupted{.nonce = 2, .signed_at = kSigningTime};
  const auto after_restart = [&](const SignedJob& job, Seconds now = kSigningTime) {
    return WordsOfStatus(ReplayGuard(file).Check(job, now));
  };
  EXPECT_EQ(after_restart(spent), "");
  ASSERT_TRUE(ReplayGuard(file).Spend(spent, kSigningTime).ok());
  std::ofstream(file, std::ios::app) << "1900000000 1 0";  // Torn by a crash.
  for (int life = 0; life < 3; ++life) {
    EXPECT_EQ(after_restart(interrupted), "");
    ASSERT_TRUE(ReplayGuard(file).Begin(interrupted, kSigningTime).ok());
  }
  EXPECT_THAT(after_restart(interrupted), HasSubstr("restarted 3 times"));
  EXPECT_THAT(after_restart(spent), HasSubstr("is a replay"));
  EXPECT_THAT(after_restart(spent, kSigningTime + kJobValidity + 60), HasSubstr("121 minutes ago"));
  EXPECT_THAT(after_restart(spent, kSigningTime - kJobValidity - 60), HasSubstr("from now"));
  std::filesystem::remove_all(file.parent_path());
}

TEST(ReplayGuard, StaysSmallAndRefusesWhatItHasForgottenThoughTheClockGoesBack) {
  const std::filesystem::path file = EmptyFolderOfTest() / "taken";
  ReplayGuard guard(file);
  uintmax_t size = 0;
  int64_t jobs = 0;
  for (bool has_shrunk = false; !has_shrunk; ++jobs) {
    ASSERT_LT(jobs, 1000);
    const int64_t time = kSigningTime + 600 * jobs;
    ASSERT_TRUE(guard.Spend({.signed_at = time}, static_cast<Seconds>(time)).ok());
    has_shrunk = std::filesystem::file_size(file) < size;
    size = std::filesystem::file_size(file);
  }
  EXPECT_LT(size, 1000);
  for (const int64_t time : {kSigningTime, kSigningTime + 600 * (jobs - 1)}) {
    EXPECT_THAT(
        WordsOfStatus(ReplayGuard(file).Check({.signed_at = time}, static_cast<Seconds>(time))),
        HasSubstr("replay"));
  }
  std::filesystem::remove_all(file.parent_path());
}

TEST(StandingSite, RejectsABoardThatIsMalformedOrTooLarge) {
  const Spec network = StandingNetwork();
  StandingSite sender(network.graph, 0, 1, nullptr, 0);
  StandingSite receiver(network.graph, 1, 1, nullptr, 0);
  const Message good = *sender.Advance(0).message;
  const auto huge =
      std::make_shared<SignedJob>(SignedJob{.text = std::string(kMaxJobBytes + 1, ' ')});
  for (const JobBoard& board :
       {JobBoard{{{.site = 3}}}, JobBoard{{{.site = -1}}}, JobBoard{{{.site = 2}, {.site = 2}}},
        JobBoard{{{.revision = {UINT64_MAX, 0}}}}, JobBoard{{{.job = huge}}}}) {
    auto bad = std::make_shared<Message>(good);
    bad->board = std::make_shared<JobBoard>(board);
    EXPECT_THAT(WordsOfStatus(receiver.Receive(bad, 0)), HasSubstr("its board"));
  }
  EXPECT_TRUE(receiver.Receive(std::make_shared<Message>(good), 0).ok());
}

}  // namespace
}  // namespace asysonata
