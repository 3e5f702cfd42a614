// One thread's pass over 1,000,000 x 50 dense rows, beside merely reading the same bytes.

#include <benchmark/benchmark.h>

#include <cstring>
#include <memory>
#include <vector>

#include "agent/base/random.h"
#include "agent/model/linear_model.h"

namespace asysonata {
namespace {

constexpr int kRows = 1'000'000;
constexpr int kFeatures = 50;
constexpr int64_t kMatrixBytes = int64_t{kRows} * kFeatures * sizeof(double);

const std::shared_ptr<const Design>& LargeDesign() {
  static const std::shared_ptr<const Design> design = [] {
    Random random(1);
    DenseRows rows{Vector(int64_t{kRows} * kFeatures)};
    for (double& value : rows.values) value = random.Uniform(1, 2);
    Vector targets(kRows);
    for (double& target : targets) target = random.Chance(0.5) ? 1 : -1;
    return std::make_shared<Design>(Design{kRows, kFeatures, std::move(rows), std::move(targets)});
  }();
  return design;
}

// The C library's comparison reads two streams with the processor's widest loads, and nothing else.
void MemoryBandwidth(benchmark::State& state) {
  const std::vector<char> first(kMatrixBytes / 2, 1);
  const std::vector<char> second(first.size(), 1);
  while (state.KeepRunning()) {
    benchmark::DoNotOptimize(std::memcmp(first.data(), second.data(), first.size()));
    benchmark::ClobberMemory();
  }
  state.SetBytesProcessed(state.iterations() * kMatrixBytes);
}
BENCHMARK(MemoryBandwidth)->Unit(benchmark::kMillisecond);

void LogisticPass(benchmark::State& state) {
  const Kernels& kernels = *AvailableKernels()[state.range(0)];
  LinearModel model({.loss = Loss::kLogistic}, LargeDesign(), 1, kernels);
  const Vector x(kFeatures + 1, 0.01);
  Totals totals;
  while (state.KeepRunning()) model.Evaluate(x, state.range(1) != 0, totals).IgnoreError();
  state.SetLabel(kernels.name);
  state.SetBytesProcessed(state.iterations() * kMatrixBytes);
}
BENCHMARK(LogisticPass)
    ->ArgNames({"kernels", "hessian"})
    ->ArgsProduct({benchmark::CreateDenseRange(0, std::ssize(AvailableKernels()) - 1, 1), {0, 1}})
    ->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace asysonata
