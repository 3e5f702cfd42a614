// One sensor's agent. The sensor knows its own place and its range to each target, which alone only
// puts the target on a circle. See sensors.yaml.

#include <cstdio>
#include <cstdlib>
#include <span>
#include <utility>
#include <vector>

#include "asysonata/run_agent.h"

namespace {

// The sum over targets t of (|x_t - place|^2 - range_t^2)^2 / 4, which is not convex.
class RangeMisfit : public asysonata::Objective {
 public:
  RangeMisfit(double east, double north, std::vector<double> ranges)
      : east_(east), north_(north), ranges_(std::move(ranges)) {}

  int dimension() const override { return 2 * static_cast<int>(ranges_.size()); }

  absl::StatusOr<double> Evaluate(std::span<const double> x, std::span<double> gradient) override {
    double value = 0;
    for (size_t target = 0; target < ranges_.size(); ++target) {
      const double across = x[2 * target] - east_;
      const double up = x[2 * target + 1] - north_;
      const double misfit = across * across + up * up - ranges_[target] * ranges_[target];
      value += misfit * misfit / 4;
      gradient[2 * target] = misfit * across;
      gradient[2 * target + 1] = misfit * up;
    }
    return value;
  }

 private:
  double east_;
  double north_;
  std::vector<double> ranges_;
};

}  // namespace

int main(int argc, char** argv) {
  std::vector<double> numbers;
  for (int index = 4; index < argc; ++index) {
    char* end = nullptr;
    numbers.push_back(std::strtod(argv[index], &end));
    if (*end != '\0') argc = 0;
  }
  if (argc < 7) {
    std::fputs("usage: localise SPEC ID OUT EAST NORTH RANGE...\n", stderr);
    return 2;
  }

  RangeMisfit misfit(numbers[0], numbers[1], {numbers.begin() + 2, numbers.end()});
  const absl::StatusOr<asysonata::Solution> solution =
      asysonata::RunAgent({.spec = argv[1], .id = argv[2], .out = argv[3]}, misfit);
  if (!solution.ok()) {
    std::fprintf(stderr, "%s\n", solution.status().ToString().c_str());
    return 2;
  }
  std::printf("%s: %s\n", solution->status.c_str(), solution->message.c_str());
  for (size_t k = 0; k < solution->x.size(); k += 2) {
    std::printf("target %zu is at %.9f %.9f\n", k / 2 + 1, solution->x[k], solution->x[k + 1]);
  }
  return solution->converged ? 0 : 1;
}
