#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <set>
#include <string>
#include <utility>

#include "agent/spec/spec.h"

namespace asysonata {
namespace {

using ::testing::HasSubstr;
using ::testing::Not;

absl::StatusOr<Spec> JobWith(const std::string& blocks) {
  return ParseSpec(blocks + "\nagents: [{id: a, data: a.csv}]\n", "job.yaml");
}

TEST(ModelKeys, EachIsWrittenBackAndChangesTheDigest) {
  std::set<uint64_t> digests;
  for (const char* blocks :
       {"model: {loss: logistic}", "model: {loss: logistic, l1: 0.5}",
        "model: {loss: logistic, formula: y ~ a}", "model: {loss: logistic, formula: y ~ a - 1}",
        "model: {loss: cox, formula: 'Surv(t, e) ~ a'}",
        "model: {loss: logistic, standard_errors: robust}",
        "model: {loss: logistic, standard_errors: {cluster: id}}",
        "model: {loss: logistic, standard_errors: {cluster: site()}}",
        "model: {loss: logistic}\ndata: {weights: w}",
        "model: {loss: logistic}\ndata: {reference: {a: b}}", "task: describe",
        "task: describe\ndata: {by: a}"}) {
    const absl::StatusOr<Spec> spec = JobWith(blocks);
    ASSERT_TRUE(spec.ok()) << spec.status();
    EXPECT_TRUE(digests.insert(JobDigest(*spec)).second) << blocks;
    EXPECT_EQ(JobDigest(ParseSpec(SpecToYaml(*spec), "job.yaml").value()), JobDigest(*spec));
  }
}

TEST(ModelKeys, DefaultsAndSpacingDoNotCount) {
  const Spec plain =
      JobWith("model: {loss: logistic, link: logit, l1: 0, standard_errors: model}").value();
  EXPECT_EQ(JobDigest(plain), JobDigest(JobWith("model: {loss: logistic}").value()));
  EXPECT_THAT(SpecToYaml(plain), Not(HasSubstr("link")));
  EXPECT_EQ(JobDigest(JobWith("model: {loss: logistic, formula: y~a+b}").value()),
            JobDigest(JobWith("model: {loss: logistic, formula: y ~ a + b}").value()));
}

TEST(ModelKeys, WhatCannotBeCombinedIsRefused) {
  const std::pair<const char*, const char*> mistakes[] = {
      {"model:\n  loss: poisson\n  formula: y ~ ns(a)",
       "job.yaml: line 3: model.formula is wrong at character 5"},
      {"model: {loss: poisson, formula: y ~ a}\ndata: {label: y}", "cannot be combined"},
      {"model: {loss: poisson, formula: 'cbind(s, f) ~ a'}", "needs `loss: logistic`"},
      {"model: {loss: poisson, formula: y ~ a + strata(b)}", "needs `loss: cox`"},
      {"model: {loss: logistic, link: log}", "has: logit, probit, cloglog; for risk ratios"},
      {"model: {loss: quasipoisson}", "`loss: poisson` has the same coefficients"},
      {"model: {loss: quasibinomial}", "`loss: logistic` has the same coefficients"},
      {"model: {loss: poisson, lambda: 1}", "model.l1 for the lasso and model.l2"},
      {"model: {loss: poisson, ties: breslow}", "Efron"},
      {"model: {loss: poisson}\ndata: {subset: a}", "filter the files"},
      {"model: {loss: cox}", "model.formula is missing"},
      {"model: {loss: cox, formula: 'Surv(t, e) ~ a * site()'}", "stratified by site"},
      {"model: {loss: poisson, l2: 1, standard_errors: robust}", "penalised"},
      {"model: {loss: robust, l1: 1}", "convex"},
      {"model: {loss: poisson, l1: 1}\nsolver: {step: 0.1}", "must be auto"},
      {"model: {loss: poisson, lasso: 1}", "the nearest known key is 'l1'"},
      {"model: {loss: poisson, offset: n}", "offset() in model.formula"},
      {"model: {loss: poisson}\ndata: {by: a}", "`task: describe`"},
      {"task: average\ndata: {weights: w}", "`task: fit`"}};
  for (const auto& [blocks, words] : mistakes) {
    EXPECT_THAT(std::string(JobWith(blocks).status().message()), HasSubstr(words));
  }
}

}  // namespace
}  // namespace asysonata
