#ifndef ASYSONATA_AGENT_OPTIM_FIT_STATISTICS_H_
#define ASYSONATA_AGENT_OPTIM_FIT_STATISTICS_H_

#include <array>
#include <optional>
#include <utility>

namespace asysonata {

// What is known of a converged fit besides its coefficients, as R reports it. Each is absent where
// the model has no such thing.
struct FitStatistics {
  // Of the model with only the intercept, if there is one, and the offsets.
  std::optional<double> null_deviance;
  std::optional<double> dispersion;
  // Of the negative binomial, whose variance is mean + mean^2 / theta.
  std::optional<double> theta;
  std::optional<double> log_likelihood;
  // For a Cox model: that with every coefficient zero, and the rows that end in an event.
  std::optional<double> null_log_likelihood;
  std::optional<double> events;
  // Over all sites, if the standard errors are clustered.
  std::optional<double> clusters;
};

// Each under its name in a result and on the wire.
inline constexpr std::array kFitStatistics = {
    std::pair("null_deviance", &FitStatistics::null_deviance),
    std::pair("dispersion", &FitStatistics::dispersion),
    std::pair("theta", &FitStatistics::theta),
    std::pair("log_likelihood", &FitStatistics::log_likelihood),
    std::pair("null_log_likelihood", &FitStatistics::null_log_likelihood),
    std::pair("events", &FitStatistics::events),
    std::pair("clusters", &FitStatistics::clusters)};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_OPTIM_FIT_STATISTICS_H_
