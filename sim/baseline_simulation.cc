#include "sim/baseline_simulation.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "absl/strings/str_format.h"
#include "agent/base/status_macros.h"
#include "agent/base/vectors.h"
#include "agent/optim/inverse_hessian.h"
#include "agent/protocol/verdict.h"
#include "agent/result/make_result.h"
#include "sim/event_queue.h"
#include "sim/methods.h"
#include "sim/oracle.h"
#include "sim/trace.h"
#include "sim/virtual_links.h"

namespace asysonata {
namespace {

// A sublinear method would fill any time-out, so a run also ends after about this much arithmetic.
constexpr double kBaselineBudget = 1e10;
constexpr double kCostOfAMessage = 1000;
// How long a synchronous round waits before it repeats a lost message.
constexpr Seconds kRetransmitAfter = 4 * VirtualLinks::kStepTime;

class BaselineRun {
 public:
  BaselineRun(const Spec& spec, const SimulationOptions& options, const Oracle& oracle)
      : spec_(spec),
        oracle_(oracle),
        agents_(spec.graph.size()),
        links_(spec, options.seed),
        trace_(options.trace, agents_, oracle.problems, oracle.answer) {
    MethodSetup setup{&spec.graph, oracle.problems, {}, Step(), spec.solver.step_decay};
    double round_cost = kCostOfAMessage * static_cast<double>(agents_ + spec.graph.edges().size());
    for (const auto& problem : oracle.problems) {
      setup.starts.push_back(problem->Start());
      round_cost += problem->GradientCost() + 10.0 * problem->traits().dimension;
    }
    most_iterations_ = agents_ * static_cast<uint64_t>(std::max(kBaselineBudget / round_cost, 1e3));
    if (spec.method == Method::kSonata) {
      synchronous_ = std::make_unique<SynchronousSonata>(setup, options.sonata_with_phi);
      events_.At(0, [this] { Round(); });
      return;
    }
    method_ = spec.method == Method::kAsySpa ? MakeAsySpa(setup) : MakeAsySubPush(setup);
    for (int agent = 0; agent < agents_; ++agent) ScheduleWake(agent);
  }

  Result Run() {
    Inspect();
    events_.RunUntil(spec_.solver.timeout, [&] { return outcome_.has_value(); });
    trace_.Record(iteration_, events_.now(), links_.total_sent(), Points());
    std::vector<std::pair<std::string, Result>> results;
    results.reserve(agents_);
    for (int agent = 0; agent < agents_; ++agent)
      results.push_back({"", {.messages = links_.counts(agent)}});
    Result result{.name = spec_.name,
                  .outcome = outcome_.value_or(Outcome::kTimeout),
                  .steps = static_cast<double>(iteration_) / agents_,
                  .passes = static_cast<double>(iteration_) / agents_,
                  .messages = CombineResults(results).messages,
                  .seconds = events_.now()};
    result.messages.received = received_;
    Describe(result);
    return result;
  }

 private:
  // The inverse of the largest curvature at any agent, shortened to suit the graph.
  double Step() const {
    if (spec_.solver.step) return *spec_.solver.step;
    double largest = 1e-290;
    for (const auto& problem : oracle_.problems) {
      const Totals totals = PooledTotals({problem}, problem->Start(), true);
      if (!totals.overflow)
        largest = std::max(largest, LargestCurvature(totals, problem->traits()));
    }
    return 0.3 * std::min(AnalyseMixing(spec_.graph).step, 1.0) / largest;
  }

  std::vector<Vector> Points() const {
    return method_ ? method_->Points() : synchronous_->Points();
  }

  // A round lasts until the slowest agent's last message has got through.
  void Round() {
    Seconds end = events_.now();
    for (int agent = 0; agent < agents_; ++agent) {
      const Seconds ready = events_.now() + links_.StepTime(agent);
      end = std::max(end, ready);
      for (int slot = 0; slot < std::ssize(spec_.graph.out(agent)); ++slot, ++received_) {
        end = std::max(end, FirstArrival(agent, slot, ready));
      }
    }
    events_.At(end, [this] {
      synchronous_->Round();
      iteration_ += agents_;
      Inspect();
      Round();
    });
  }

  Seconds FirstArrival(int agent, int slot, Seconds ready) {
    for (Seconds sent = ready; sent <= spec_.solver.timeout; sent += kRetransmitAfter) {
      const auto arrivals = links_.Send(agent, slot, sent);
      if (!arrivals.empty()) return *std::min_element(arrivals.begin(), arrivals.end());
    }
    return kNever;
  }

  void ScheduleWake(int agent) {
    events_.At(events_.now() + links_.StepTime(agent), [this, agent] {
      const std::shared_ptr<const Iterate> packet = method_->Wake(agent);
      for (int slot = 0; slot < std::ssize(spec_.graph.out(agent)); ++slot) {
        for (const Seconds arrival : links_.Send(agent, slot, events_.now())) {
          events_.At(arrival, [this, agent, slot, packet] {
            ++received_;
            method_->Deliver(agent, spec_.graph.out(agent)[slot].peer, packet);
          });
        }
      }
      if (++iteration_ % agents_ == 0) Inspect();
      ScheduleWake(agent);
    });
  }

  void Inspect() {
    const std::vector<Vector> points = Points();
    if (trace_.IsDue(iteration_))
      trace_.Record(iteration_, events_.now(), links_.total_sent(), points);
    error_ = RelativeSpread(points, oracle_.answer, oracle_.answer);
    if (iteration_ >= most_iterations_) outcome_ = Outcome::kTimeout;
    if (error_ <= spec_.solver.tolerance) outcome_ = Outcome::kConverged;
    if (!(error_ < 1e50)) outcome_ = Outcome::kDiverged;
  }

  void Describe(Result& result) const {
    const std::string method(MethodName(spec_.method));
    const Vector mean = MeanPoint(Points());
    const OuterState outer{.best_point = mean,
                           .totals = PooledTotals(oracle_.problems, mean, false)};
    if (result.outcome == Outcome::kDiverged || outer.totals.overflow) {
      result.outcome = Outcome::kDiverged;
      result.message = absl::StrFormat("%s diverged with step %g after %.0f steps an agent", method,
                                       Step(), result.steps);
      return;
    }
    result.message =
        absl::StrFormat("%s has a relative error of %.1e after %.0f steps an agent (tolerance %g)",
                        method, error_, result.steps, spec_.solver.tolerance);
    result.rows = outer.totals.rows;
    result.merit = StationarityMerit(oracle_.problems, Points());
    const Verdict verdict = VerdictAtBestPoint(result.outcome, "", *oracle_.problems[0], outer);
    AddSiteReport(oracle_.sites[0]->Describe(verdict), result);
  }

  const Spec& spec_;
  const Oracle& oracle_;
  int agents_;
  EventQueue events_;
  VirtualLinks links_;
  Trace trace_;
  std::unique_ptr<AsynchronousMethod> method_;
  std::unique_ptr<SynchronousSonata> synchronous_;
  uint64_t iteration_ = 0;
  uint64_t most_iterations_ = 0;
  uint64_t received_ = 0;
  double error_ = 1;
  std::optional<Outcome> outcome_;
};

}  // namespace

absl::StatusOr<Result> SimulateBaseline(const Spec& spec, const SimulationOptions& options) {
  if (spec.task != Task::kFit) {
    return absl::InvalidArgumentError(absl::StrFormat("%s: `method: %s` is only for `task: fit`",
                                                      spec.path.string(),
                                                      std::string(MethodName(spec.method))));
  }
  ASSIGN_OR_RETURN(const Oracle oracle, MakeOracle(spec, options, true));
  if (oracle.answer.empty()) return oracle.reference_result;
  return BaselineRun(spec, options, oracle).Run();
}

}  // namespace asysonata
