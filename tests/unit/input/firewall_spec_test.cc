// Specs with agents that listen nowhere: their graphs, their proxies, and what is refused.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <string>

#include "agent/spec/refusal.h"
#include "agent/spec/spec.h"
#include "agent/spec/topology.h"

namespace asysonata {
namespace {

// One agent a letter, on a line of its own from line 3: an open site, a closed one, or a relay.
absl::StatusOr<Spec> SpecOfKinds(const std::string& kinds, const std::string& more = "") {
  std::string text = "task: average\nagents:\n";
  for (size_t k = 0; k < kinds.size(); ++k) {
    text +=
        Concat("  - {id: ", kinds.substr(k, 1), k, kinds[k] == 'r' ? ", relay: true" : ", data: f",
               kinds[k] == 'c' ? ", inbound: false}\n" : "}\n");
  }
  return ParseSpec(text + more, "job.yaml");
}

absl::StatusOr<Spec> SpecOfSite(const std::string& keys, const std::string& more = "") {
  return ParseSpec(Concat("task: average\nagents:\n  - {id: a, data: f}\n  - {id: b, data: f, ",
                          keys, "}\n", more),
                   "job.yaml");
}

std::string ComplaintOf(const absl::StatusOr<Spec>& spec) {
  return std::string((spec.ok() ? CheckSecurity(*spec) : spec.status()).message());
}

TEST(Firewalls, EveryMixOfAgentsGetsAShallowGraphThatCanBeDialled) {
  int mixes = 0;
  for (int code = 0; code < 243; ++code) {
    std::string kinds;
    for (int rest = code; kinds.size() < 5; rest /= 3) kinds += "ocr"[rest % 3];
    if (kinds == "ccccc" || kinds == "rrrrr") continue;
    // Reading it checks that it is strongly connected, and that each edge can be dialled.
    const absl::StatusOr<Spec> spec = SpecOfKinds(kinds);
    ASSERT_TRUE(spec.ok()) << kinds << spec.status();
    EXPECT_LE(spec->graph.Diameter(), 3) << kinds;
    EXPECT_EQ(JobDigest(ParseSpec(SpecToYaml(*spec), "job.yaml").value()), JobDigest(*spec));
    ++mixes;
  }
  EXPECT_EQ(mixes, 241);
}

TEST(Firewalls, WithNoneTheDefaultGraphIsTheExponentialOne) {
  const Digraph graph = SpecOfKinds("oorooor")->graph;
  EXPECT_EQ(graph.edges(), Digraph(graph.ids(), ExponentialEdges(7)).edges());
}

TEST(Firewalls, ClosedSitesDialTheRelaysOrElseTheOpenSites) {
  const Spec relayed = SpecOfKinds("ccorr").value();
  EXPECT_THAT(DialledBy(relayed, 0), testing::ElementsAre(3, 4));
  EXPECT_THAT(DiallersOf(relayed, 0), testing::IsEmpty());
  EXPECT_THAT(DiallersOf(relayed, 3), testing::ElementsAre(0, 1, 2, 4));
  EXPECT_THAT(DialledBy(relayed, 3), testing::ElementsAre(2, 4));
  EXPECT_EQ(relayed.graph.Diameter(), 2);
  EXPECT_THAT(DialledBy(SpecOfKinds("coco").value(), 2), testing::ElementsAre(1, 3));
}

TEST(Firewalls, ManySitesAreSpreadEvenlyOverManyRelays) {
  const Spec spec = SpecOfKinds(std::string(40, 'c') + std::string(8, 'r')).value();
  for (int site = 0; site < 40; ++site) EXPECT_EQ(DialledBy(spec, site).size(), 3U);
  for (int relay = 40; relay < 48; ++relay) EXPECT_EQ(spec.graph.in(relay).size(), 15U + 3U);
}

TEST(Firewalls, WhatNobodyCanDialIsRefusedByName) {
  for (const char* graph : {"graph: {topology: ring}", "graph: {edges: [c0 -> c1 -> r2 -> c0]}"}) {
    EXPECT_THAT(
        ComplaintOf(SpecOfKinds("ccr", graph)),
        testing::StartsWith("job.yaml: line 6: nobody can dial the edge from 'c0' to 'c1'"));
  }
  EXPECT_THAT(ComplaintOf(SpecOfKinds("cc")), testing::HasSubstr("nobody can be dialled"));
  EXPECT_EQ(ComplaintOf(SpecOfKinds("rcc", "graph: {topology: star}")), "");
}

TEST(Firewalls, AClosedSiteHasNoAddressAndCannotListen) {
  const Spec spec = SpecOfSite("inbound: false, address: 'b.test:1'").value();
  EXPECT_FALSE(spec.agents[1].address);
  EXPECT_THAT(spec.warnings, testing::ElementsAre(testing::HasSubstr("address is not used")));
  EXPECT_THAT(ComplaintOf(SpecOfSite("inbound: false, listen: '127.0.0.1:1'")),
              testing::StartsWith("job.yaml: line 4: agents[1].listen contradicts"));
  EXPECT_THAT(
      ComplaintOf(ParseSpec("task: track\nagents: [{id: a}, {id: b, inbound: false}]", "job.yaml")),
      testing::HasSubstr("needs a file"));
}

TEST(Firewalls, WhoListensIsPartOfTheJobAndAProxyIsNot) {
  const uint64_t plain = JobDigest(SpecOfSite("inbound: true").value());
  EXPECT_NE(JobDigest(SpecOfSite("inbound: false").value()), plain);
  EXPECT_EQ(JobDigest(SpecOfSite("proxy: 'http://127.0.0.1:1'").value()), plain);
}

TEST(Firewalls, AProxyIsAHostAndAPort) {
  const Spec spec = SpecOfSite("proxy: 'HTTP://[::1]:3128/'").value();
  EXPECT_EQ(ParseSpec(SpecToYaml(spec), "job.yaml")->agents[1].proxy, (Address{"::1", 3128}));
  for (const char* url : {"p.test:1", "https://p.test:1", "http://p.test", "http://p.test:1/x",
                          "http://:1", "http://0.0.0.0:1", "http://p.test:99999"}) {
    EXPECT_THAT(ComplaintOf(SpecOfSite(Concat("proxy: '", url, "'"))),
                testing::StartsWith("job.yaml: line 4: agents[1].proxy must be http://HOST:PORT"));
  }
}

TEST(Firewalls, APasswordInAProxyIsRefusedAndNotRepeated) {
  const std::string complaint = ComplaintOf(SpecOfSite("proxy: 'https://me:sesame@p.test:1'"));
  EXPECT_THAT(complaint, testing::HasSubstr("ASYSONATA_PROXY_LOGIN"));
  EXPECT_THAT(complaint, testing::Not(testing::HasSubstr("sesame")));
}

TEST(Firewalls, PlaintextDoesNotLeaveThroughAProxy) {
  const std::string far = "proxy: 'http://p.test:1'";
  EXPECT_THAT(ComplaintOf(SpecOfSite(far)), testing::HasSubstr("the proxy of agent 'b', p.test:1"));
  EXPECT_EQ(ComplaintOf(SpecOfSite(far, "security: {certs: c}")), "");
  EXPECT_EQ(ComplaintOf(SpecOfSite("proxy: 'http://127.0.0.1:1'")), "");
}

}  // namespace
}  // namespace asysonata
