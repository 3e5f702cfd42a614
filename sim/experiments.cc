#include "sim/experiments.h"

#include <algorithm>
#include <atomic>
#include <mutex>
#include <thread>
#include <utility>

#include "agent/base/status_macros.h"
#include "agent/base/vectors.h"
#include "sim/experiment_data.h"
#include "sim/paper_schedule.h"

namespace asysonata {
namespace {

struct Contender {
  const char* name;
  // Null for synchronous SONATA.
  std::unique_ptr<AsynchronousMethod> (*make)(MethodSetup);
  double step;
  double step_decay = 0;
};

struct Protocol {
  const char* title;
  const char* measure;
  int out_degree;
  PaperTiming timing;
  uint64_t iterations;
  uint64_t iterations_a_row;
  std::vector<Contender> contenders;
};

Protocol ProtocolOf(Experiment experiment) {
  if (experiment == Experiment::kLeastSquares) {
    return {"Least squares",
            "optimality gap J",
            3,
            {kPaperAgents, 40},
            30'000,
            300,
            {{"asy-sonata", MakeAsySonata, 3.5},
             {"asy-sonata-diminishing", MakeAsySonata, 3.5, 0.001},
             {"sonata", nullptr, 0.8}}};
  }
  const bool robust = experiment == Experiment::kRobust;
  return {robust ? "Robust classification" : "Regularised logistic regression",
          robust ? "merit M_F" : "distance to the optimum M_sc",
          7,
          {90, 90},
          100'000,
          1000,
          {{"asy-sonata", MakeAsySonata, 0.4},
           {"asy-sonata-diminishing", MakeAsySonata, 0.5, 0.001},
           {"asy-subpush", MakeAsySubPush, robust ? 1e-5 : 1e-4},
           {"asyspa", MakeAsySpa, robust ? 1e-3 : 1e-2}}};
}

// One contender's curve in one trial. The contenders of a trial each draw the same instance.
Vector RunTrial(const ExperimentOptions& options, const Protocol& protocol, const Design& cleveland,
                int trial, const Contender& contender) {
  Random random(options.seed, trial);
  const bool robust = options.experiment == Experiment::kRobust;
  const bool least_squares = options.experiment == Experiment::kLeastSquares;
  const Digraph graph = DrawPaperGraph(protocol.out_degree, random);
  const Problems problems = robust          ? ShareOutRobust(cleveland)
                            : least_squares ? DrawLeastSquares(random)
                                            : DrawLogistic(random);
  const Vector optimum = robust ? Vector() : PooledOptimum(problems);
  MethodSetup setup{&graph, problems, {}, contender.step, contender.step_decay};
  for (const auto& problem : problems) {
    setup.starts.push_back(DrawNormalVector(problem->traits().dimension, random));
  }

  Vector values;
  const auto follow = [&](const auto& method, const auto& advance) {
    for (uint64_t done = 0; done <= protocol.iterations; done += protocol.iterations_a_row) {
      if (done > 0) advance(protocol.iterations_a_row);
      values.push_back(robust ? StationarityMerit(problems, method.Points())
                              : DistanceTo(method.Points(), optimum) /
                                    (least_squares ? kPaperAgents : 1));
    }
  };
  if (contender.make) {
    const auto method = contender.make(std::move(setup));
    PaperSchedule schedule(graph, protocol.timing, random.Bits(), method.get());
    follow(*method, [&](uint64_t iterations) { schedule.Run(iterations); });
  } else {
    SynchronousSonata method(std::move(setup), options.sonata_with_phi);
    follow(method, [&](uint64_t iterations) {
      for (uint64_t round = 0; round < iterations / kPaperAgents; ++round) method.Round();
    });
  }
  return values;
}

void RunOnAllCores(size_t jobs, const std::function<void(size_t)>& run,
                   const std::function<void(double)>& progress) {
  std::atomic<size_t> next_job = 0;
  std::mutex mutex;  // Guards `finished` and the calls of `progress`.
  size_t finished = 0;
  std::vector<std::jthread> workers(
      std::clamp<size_t>(std::thread::hardware_concurrency(), 1, jobs));
  for (std::jthread& worker : workers) {
    worker = std::jthread([&] {
      for (size_t job = next_job++; job < jobs; job = next_job++) {
        run(job);
        const std::lock_guard lock(mutex);
        progress(static_cast<double>(++finished) / static_cast<double>(jobs));
      }
    });
  }
}

absl::StatusOr<Design> ReadExperimentData(const ExperimentOptions& options) {
  if (options.experiment != Experiment::kRobust) {
    if (options.data.empty()) return Design{};
    return absl::InvalidArgumentError("this experiment draws its own data; --data is for `robust`");
  }
  if (!options.data.empty()) return ReadCleveland(options.data);
  return absl::InvalidArgumentError(
      "the robust experiment needs --data with processed.cleveland.data, from the Heart Disease "
      "set of the UCI Machine Learning Repository");
}

}  // namespace

absl::StatusOr<Curves> RunExperiment(const ExperimentOptions& options,
                                     const std::function<void(double)>& progress) {
  ASSIGN_OR_RETURN(const Design cleveland, ReadExperimentData(options));
  const Protocol protocol = ProtocolOf(options.experiment);
  const size_t contenders = protocol.contenders.size();
  std::vector<Vector> runs(options.trials * contenders);
  RunOnAllCores(
      runs.size(),
      [&](size_t job) {
        runs[job] = RunTrial(options, protocol, cleveland, static_cast<int>(job / contenders),
                             protocol.contenders[job % contenders]);
      },
      progress);

  Curves curves{protocol.title, protocol.measure};
  for (size_t row = 0; row < runs.front().size(); ++row) {
    curves.iterations.push_back(row * protocol.iterations_a_row);
  }
  for (const Contender& contender : protocol.contenders) {
    curves.curves.push_back({contender.name, Vector(curves.iterations.size(), 0.0)});
  }
  for (size_t job = 0; job < runs.size(); ++job) {
    AddScaled(1.0 / options.trials, runs[job], curves.curves[job % contenders].values);
  }
  return curves;
}

}  // namespace asysonata
