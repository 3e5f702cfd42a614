#include "agent/model/inference.h"

#include <algorithm>
#include <boost/math/distributions/normal.hpp>
#include <boost/math/distributions/students_t.hpp>
#include <cmath>
#include <limits>

namespace asysonata {
namespace {

// In plain doubles, which also spares every process the set-up of Boost's long double tables.
using Policy = boost::math::policies::policy<boost::math::policies::promote_double<false>>;
using Normal = boost::math::normal_distribution<double, Policy>;
using Student = boost::math::students_t_distribution<double, Policy>;

}  // namespace

WaldTest::WaldTest(uint64_t degrees_of_freedom)
    : degrees_of_freedom_(static_cast<double>(degrees_of_freedom)),
      critical_value_(degrees_of_freedom > 0 ? quantile(Student(degrees_of_freedom_), 0.975)
                                             : quantile(Normal(), 0.975)) {}

Inference WaldTest::Of(double estimate, double standard_error) const {
  constexpr double kLargest = 1e150;
  const double statistic = std::clamp(estimate / standard_error, -kLargest, kLargest);
  const double tail = degrees_of_freedom_ > 0
                          ? cdf(Student(degrees_of_freedom_), -std::abs(statistic))
                          : cdf(Normal(), -std::abs(statistic));
  return {.standard_error = standard_error,
          .statistic = statistic,
          .p_value = 2 * tail,
          .lower = estimate - critical_value_ * standard_error,
          .upper = estimate + critical_value_ * standard_error};
}

}  // namespace asysonata
