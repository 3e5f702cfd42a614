#include "agent/formula/formula.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_join.h"

namespace asysonata {
namespace {

using ::testing::HasSubstr;

std::string TermsOf(const std::string& text) {
  const std::vector<std::string> dot = {"p", "q"};
  const absl::StatusOr<Formula> formula = ParseFormula(text, dot);
  if (!formula.ok()) return std::string(formula.status().message());
  std::vector<std::string> terms = {formula->right.intercept ? "1" : "0"};
  for (const Term& term : formula->right.terms) {
    terms.push_back(absl::StrJoin(term, ":", [&](std::string* out, int variable) {
      *out += formula->right.variables[variable].title;
    }));
  }
  return absl::StrJoin(terms, " ");
}

std::string Repeated(const std::string& text, int times) {
  return absl::StrJoin(std::vector<std::string>(times, text), "");
}

TEST(Formula, HasTheTermsThatRGivesIt) {
  const std::pair<const char*, const char*> cases[] = {
      {"y ~ a*b + c", "1 a b c a:b"},
      {"y ~ b:a + a", "1 a b:a"},
      {"y ~ (a + b + c)^2 - a:c", "1 a b c a:b b:c"},
      {"y ~ a/b/c", "1 a a:b a:b:c"},
      {"y ~ a + b %in% a", "1 a a:b"},
      {"survival::Surv(t, e) ~ base::log(a) + stats::offset(n)", "1 log(a)"},
      {"y ~ a %% 2 + sin(pi*a) + `pi`", "1 a%%2 sin(pi * a) pi"},
      {"y ~ 0 + .", "0 p q"},
      {"y ~ -1 + a + 1", "1 a"},
      {"y ~ . - p + C(p) + site() + offset(log(n)) - 1", "0 q p site"},
      {"y ~ `a b` + größe", "1 a b größe"}};
  for (const auto& [text, terms] : cases) EXPECT_EQ(TermsOf(text), terms) << text;
}

TEST(Formula, IsWrittenAsRWritesIt) {
  EXPECT_EQ(ParseFormula("y~I(a+b*c / 10)+I( - x ** 2)+I(`a b`>=1e5&f=='u')+I(x*.00010*1e3)")->text,
            "y ~ I(a + b * c/10) + I(-x^2) + I(`a b` >= 1e+05 & f == \"u\") + I(x * 1e-04 * 1000)");
}

TEST(Formula, AMistakeNamesItsPlaceAndACure) {
  const std::pair<const char*, const char*> mistakes[] = {
      {"é ~ a + lgo(b)", "at character 9, 'lgo(b)': there is no function 'lgo'; the nearest is"},
      {"y ~ poly(a, 2)", "poly() needs the pooled rows"},
      {"y ~ I(a - mean(a))", "at character 11, 'mean(a))': mean() needs the pooled rows"},
      {"y ~ a + (1|g)", "random effects"},
      {"y ~ log(a", "never closed"},
      {"y ~ a +", "its end"},
      {"y ~ a b", "back quotes"},
      {"y ~ 2*a", "inside I()"},
      {"y ~ a:offset(b)", "can only be added"},
      {"y ~ a * strata(b)", "`x:factor(b) + strata(b)`"},
      {"y ~ is.na(a)", "missing cell are dropped"},
      {"y ~ tanh(a)", "those offered are I, "},
      {"y ~ sign(a)", "those offered are I, "},
      {"y ~ ifelse(a, 'u', 'v')", "no text"},
      {"y ~ pmin(a, 1, na.rm = TRUE)", "no `name =`"},
      {"y ~ pi", "back quotes"},
      {"y ~ splines::ns(a)", "ns() needs the pooled rows"},
      {"y ~ y", "cannot also be a term"},
      {"Surv(t) ~ a", "Surv(time, event)"}};
  for (const auto& [text, words] : mistakes) EXPECT_THAT(TermsOf(text), HasSubstr(words));
}

TEST(Formula, HasLimitsButTakesLongChains) {
  for (const char* opening : {"(", "-", "a^", "log("}) {
    EXPECT_THAT(TermsOf("y ~ " + Repeated(opening, 10'000) + "a"), HasSubstr("nested deeper"));
  }
  EXPECT_EQ(TermsOf("y ~ " + Repeated("a+", 30'000) + "a"), "1 a");
  EXPECT_THAT(TermsOf("y ~ " + Repeated("a+", 40'000) + "a"), HasSubstr("longer than the limit"));
  EXPECT_THAT(TermsOf("y ~ a*b*c*d*e*f*g*h*i*j*k*l*m*n*o*p"), HasSubstr("20000 terms"));
}

}  // namespace
}  // namespace asysonata
