#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_cat.h"
#include "agent/base/hash.h"
#include "agent/base/limits.h"
#include "agent/base/status_macros.h"
#include "agent/base/vectors.h"
#include "agent/model/model_site.h"
#include "agent/optim/local_problem.h"

namespace asysonata {
namespace {

// Agents must agree on the kind of curvature, whichever of them has a Hessian, so the dimension
// alone decides. Up to this one, a missing Hessian is made from differences of gradients; above it
// L-BFGS needs none. `task: follow` always needs one.
constexpr int kMostForObjectiveHessian = 64;

bool HasNan(const Vector& values) {
  return std::ranges::any_of(values, [](double value) { return std::isnan(value); });
}

// Finite differences: the nudge as a share of a variable, and the least change of the gradient, as
// a share of it, that keeps four digits.
constexpr double kNudge = 1e-7;
constexpr double kLeastTellingChange = 1e-12;
constexpr double kNudgeGrowth = 1e3;
constexpr double kLeastGrownNudge = 1e-20;

// Whatever the code, a fault of the objective is the job's failure and not bad input.
absl::Status ObjectiveFault(const absl::Status& error) {
  return absl::InternalError(error.message());
}

ProblemTraits TraitsOfObjective(int dimension, Task task) {
  const bool has_hessian = dimension <= kMostForObjectiveHessian || task == Task::kFollow;
  return {.dimension = dimension,
          .coefficients = dimension,
          .curvature = has_hessian ? Curvature::kHessian : Curvature::kNone,
          .has_start = true,
          .opening_size = dimension + 1,
          .may_drift = task == Task::kFollow};
}

absl::Status CheckDimension(int64_t dimension) {
  if (dimension >= 1 && dimension <= kMaxParameters) return absl::OkStatus();
  return absl::InvalidArgumentError(absl::StrCat("the objective's dimension is ", dimension,
                                                 "; it must be from 1 to ", kMaxParameters));
}

// What a site's term and a relay's have in common.
class ObjectiveProblem : public LocalProblem {
 public:
  // `weight` is that of `start` in the mean of the start points.
  ObjectiveProblem(Vector start, double weight, Task task)
      : start_(std::move(start)), weight_(weight) {
    traits_ = TraitsOfObjective(static_cast<int>(start_.size()), task);
  }

  uint64_t rows() const override { return 0; }
  double GradientCost() const override { return traits_.dimension; }
  Vector Start() const override { return start_; }

  ExtendedVector OpeningTerm() override {
    Vector term = start_;
    term.push_back(weight_);
    return ExtendedVector::From(term);
  }

  void Open(const ExtendedVector& totals) override {
    for (size_t j = 0; j < start_.size(); ++j) start_[j] = (totals[j] / totals[start_.size()]).high;
    traits_.has_start = false;
  }

 private:
  Vector start_;
  double weight_;
};

class UserProblem : public ObjectiveProblem {
 public:
  UserProblem(Objective* objective, Vector start, Task task)
      : ObjectiveProblem(std::move(start), 1, task), objective_(*objective) {}

  absl::Status Evaluate(const Vector& x, bool with_curvature, Totals& totals) override {
    totals.curvature.clear();
    ASSIGN_OR_RETURN(totals.value, ValueAndGradient(x, totals.gradient));
    totals.magnitude = std::abs(totals.value);
    if (!with_curvature || traits_.curvature == Curvature::kNone || std::isinf(totals.value)) {
      return absl::OkStatus();
    }
    const size_t size = x.size();
    Vector hessian(size * size, 0.0);
    RETURN_IF_ERROR(Hessian(x, totals.gradient, hessian));
    for (size_t j = 0; j < size; ++j) {
      for (size_t i = j; i < size; ++i) {
        totals.curvature.push_back((hessian[i * size + j] + hessian[j * size + i]) / 2);
      }
    }
    return absl::OkStatus();
  }

 private:
  absl::StatusOr<double> ValueAndGradient(const Vector& x, Vector& gradient) {
    ++passes_;
    gradient.assign(x.size(), 0.0);
    absl::StatusOr<double> value = objective_.Evaluate(x, gradient);
    if (!value.ok()) return ObjectiveFault(value.status());
    if (std::isnan(*value)) return absl::InternalError("the objective returned NaN as its value");
    if (std::isfinite(*value) && HasNan(gradient)) {
      return absl::InternalError("the objective returned NaN in its gradient");
    }
    return value;
  }

  absl::Status Hessian(const Vector& x, const Vector& gradient, Vector& hessian) {
    if (has_hessian_) {
      const absl::Status status = objective_.Hessian(x, hessian);
      has_hessian_ = !absl::IsUnimplemented(status);
      if (has_hessian_ && !status.ok()) return ObjectiveFault(status);
      if (HasNan(hessian)) return absl::InternalError("the objective returned NaN in its Hessian");
      if (has_hessian_) return absl::OkStatus();
    }
    const double typical = Norm(x) > 0 ? 1e-2 * Norm(x) / std::sqrt(x.size()) : 1;
    for (size_t j = 0; j < x.size(); ++j) {
      // Near the origin, x tells nothing of the objective's scale, and the nudge may be too small
      // to show in the gradient. It then grows, up to the size that it has at the origin.
      double nudge = kNudge * std::max(std::abs(x[j]), typical);
      ASSIGN_OR_RETURN(Vector column, DifferenceQuotient(x, gradient, j, nudge));
      while (nudge < kNudge && nudge * Norm(column) < kLeastTellingChange * Norm(gradient)) {
        nudge = std::min(std::max(kNudgeGrowth * nudge, kLeastGrownNudge), kNudge);
        ASSIGN_OR_RETURN(column, DifferenceQuotient(x, gradient, j, nudge));
      }
      std::ranges::copy(column, hessian.begin() + static_cast<ptrdiff_t>(j * x.size()));
    }
    return absl::OkStatus();
  }

  // Column j of the Hessian. The other side is tried if the first is outside the domain.
  absl::StatusOr<Vector> DifferenceQuotient(const Vector& x, const Vector& gradient, size_t j,
                                            double nudge) {
    Vector nudged = x;
    Vector nudged_gradient;
    Vector column(x.size(), 0.0);
    for (const double side : {1, -1}) {
      nudged[j] = x[j] + side * nudge;
      ASSIGN_OR_RETURN(const double value, ValueAndGradient(nudged, nudged_gradient));
      if (std::isinf(value)) continue;
      AddScaled(1 / (nudged[j] - x[j]), Difference(nudged_gradient, gradient), column);
      break;
    }
    return column;
  }

  Objective& objective_;
  bool has_hessian_ = true;
};

SiteReport DescribeVariables(const Verdict& verdict) {
  if (verdict.point.empty()) return {};
  FittedModel model{.loss = Loss::kExternal,
                    .objective = verdict.objective,
                    .gradient_norm = verdict.gradient_norm};
  for (size_t j = 0; j < verdict.point.size(); ++j) {
    model.coefficients.push_back({absl::StrCat(j + 1), {verdict.point[j]}});
  }
  return {.model = std::move(model)};
}

// A relay's term of the objective.
class ZeroProblem : public ObjectiveProblem {
 public:
  ZeroProblem(int dimension, Task task) : ObjectiveProblem(Vector(dimension, 0.0), 0, task) {}

  absl::Status Evaluate(const Vector& x, bool with_curvature, Totals& totals) override {
    totals = {.gradient = Vector(x.size(), 0.0),
              .curvature = Vector(with_curvature ? CurvatureSize(traits_) : 0, 0.0)};
    return absl::OkStatus();
  }
};

class RelaySite : public ModelSite {
 public:
  explicit RelaySite(Task task) : task_(task) {}

  const Schema& schema() const override { return schema_; }
  uint64_t fingerprint() const override { return kFingerprintOfNoData; }
  SiteReport Describe(const Verdict& verdict) const override { return DescribeVariables(verdict); }

  absl::StatusOr<std::shared_ptr<LocalProblem>> Prepare(const Schema& agreed) override {
    RETURN_IF_ERROR(CheckDimension(agreed.dimension));
    return std::make_shared<ZeroProblem>(static_cast<int>(agreed.dimension), task_);
  }

 private:
  Task task_;
  Schema schema_;
};

class ObjectiveSite : public ModelSite {
 public:
  ObjectiveSite(int agent, Objective* objective, Task task)
      : objective_(objective),
        task_(task),
        schema_(SchemaOfObjective(agent, objective->dimension())),
        start_(objective->Start()),
        fingerprint_(Probe()) {}

  const Schema& schema() const override { return schema_; }
  uint64_t fingerprint() const override { return fingerprint_; }
  void Renumber(int agent) override { schema_.site = agent; }

  absl::StatusOr<std::shared_ptr<LocalProblem>> Prepare(const Schema& /*agreed*/) override {
    RETURN_IF_ERROR(CheckShape());
    return std::make_shared<UserProblem>(objective_, start_, task_);
  }

  SiteReport Describe(const Verdict& verdict) const override { return DescribeVariables(verdict); }

 private:
  absl::Status CheckShape() const {
    const int dimension = objective_->dimension();
    RETURN_IF_ERROR(CheckDimension(dimension));
    if (std::ssize(start_) != dimension || !AllFinite(start_)) {
      return absl::InvalidArgumentError(
          absl::StrCat("the objective's start point must be ", dimension, " finite numbers"));
    }
    return absl::OkStatus();
  }

  // There is no file to hash, so the objective's answer at its start point stands for its data. An
  // error is left for the first all-reduce to meet and report.
  uint64_t Probe() const {
    Totals totals;
    if (CheckShape().ok()) {
      UserProblem(objective_, start_, task_).Evaluate(start_, false, totals).IgnoreError();
    }
    return Hasher().AddNumbers(start_).AddNumber(totals.value).AddNumbers(totals.gradient).Finish();
  }

  Objective* objective_;
  Task task_;
  Schema schema_;
  Vector start_;
  uint64_t fingerprint_;
};

}  // namespace

std::unique_ptr<ModelSite> MakeObjectiveSite(int agent, Objective* objective, Task task) {
  if (objective == nullptr) return std::make_unique<RelaySite>(task);
  return std::make_unique<ObjectiveSite>(agent, objective, task);
}

}  // namespace asysonata
