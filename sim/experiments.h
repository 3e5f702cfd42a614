#ifndef ASYSONATA_SIM_EXPERIMENTS_H_
#define ASYSONATA_SIM_EXPERIMENTS_H_

#include <cstdint>
#include <filesystem>
#include <functional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "agent/base/basics.h"

// The three experiments of section V of the paper.
namespace asysonata {

enum class Experiment { kLeastSquares, kLogistic, kRobust };

struct ExperimentOptions {
  Experiment experiment = Experiment::kLeastSquares;
  int trials = 1;
  uint64_t seed = 1;
  // The Cleveland heart disease file, which the robust experiment needs and no other takes.
  std::filesystem::path data;
  bool sonata_with_phi = false;
};

struct Curve {
  std::string name;
  Vector values;  // The mean over the trials, at each of Curves::iterations.
};

struct Curves {
  std::string title;
  std::string measure;
  std::vector<uint64_t> iterations;
  std::vector<Curve> curves;
};

// Runs the trials in parallel; the curves do not depend on how many cores there are. `progress`
// is told the share of the work done, by one thread at a time.
absl::StatusOr<Curves> RunExperiment(const ExperimentOptions& options,
                                     const std::function<void(double)>& progress);

}  // namespace asysonata

#endif  // ASYSONATA_SIM_EXPERIMENTS_H_
