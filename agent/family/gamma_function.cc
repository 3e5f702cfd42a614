#include "agent/family/gamma_function.h"

#include <boost/math/special_functions/digamma.hpp>
#include <boost/math/special_functions/log1p.hpp>
#include <cmath>
#include <numbers>

namespace asysonata {
namespace {

// From here the six terms of each asymptotic series give all digits.
constexpr double kLeastForSeries = 16;

namespace policies = boost::math::policies;
using InDoubles = policies::policy<
    policies::promote_double<false>, policies::domain_error<policies::ignore_error>,
    policies::pole_error<policies::ignore_error>, policies::overflow_error<policies::ignore_error>,
    policies::evaluation_error<policies::ignore_error>>;

}  // namespace

double StirlingRemainder(double x) {
  if (x < kLeastForSeries) {
    return std::lgamma(x) - ((x - 0.5) * std::log(x) - x + std::log(2 * std::numbers::pi) / 2);
  }
  const double s = 1 / (x * x);
  return (1.0 / 12 -
          s * (1.0 / 360 -
               s * (1.0 / 1260 - s * (1.0 / 1680 - s * (1.0 / 1188 - s * 691 / 360360))))) /
         x;
}

double StirlingRemainderSlope(double x) {
  if (x < kLeastForSeries) return boost::math::digamma(x, InDoubles()) - std::log(x) + 0.5 / x;
  const double s = 1 / (x * x);
  return -s *
         (1.0 / 12 -
          s * (1.0 / 120 - s * (1.0 / 252 - s * (1.0 / 240 - s * (1.0 / 132 - s * 691 / 32760)))));
}

double Log1pLessX(double x) { return boost::math::log1pmx(x, InDoubles()); }

}  // namespace asysonata
