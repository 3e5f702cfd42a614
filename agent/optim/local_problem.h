#ifndef ASYSONATA_AGENT_OPTIM_LOCAL_PROBLEM_H_
#define ASYSONATA_AGENT_OPTIM_LOCAL_PROBLEM_H_

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "agent/optim/extended.h"
#include "agent/optim/fit_statistics.h"
#include "agent/optim/totals.h"

namespace asysonata {

struct ExactRequest;
struct Query;
struct PooledSolution;

// What a problem puts in Totals::curvature.
enum class Curvature {
  kConvexHessian,  // The true Hessian, packed, and never indefinite.
  kHessian,        // The true Hessian, packed.
  kStandIn,        // A packed positive semidefinite matrix of about the Hessian's scale.
  kDiagonal,       // The diagonal of one of those.
  kNone,
};

// Far below the objective at any real optimum, and far above where underflow would pass for one.
inline constexpr double kVanishedObjective = 1e-50;

// The same at every agent.
struct ProblemTraits {
  int dimension = 0;
  // The parameters before this index are coefficients; the rest are intercepts.
  int coefficients = 0;
  Curvature curvature = Curvature::kNone;
  // The Hessian does not depend on x.
  bool quadratic = false;
  // The curvature that each unit of weight adds to every coefficient, if the problem is convex;
  // else zero.
  double ridge = 0;
  // The infimum may lie at infinity. It does if the summed objective falls below `separated_below`.
  bool may_be_unbounded = false;
  double separated_below = -kNever;
  // The objective can tend to zero, but only as the intercept, which no ridge holds, runs off.
  bool has_runaway_intercept = false;
  // Start() differs between agents.
  bool has_start = false;

  // Every agent can answer exact requests: the loss is built in and convex, and no agent is of
  // release 0.1.
  bool refinable = false;
  // Totals with curvature also have `reach`, which bounds how far a step moves any row's margin.
  bool has_reach = false;
  // Under secure sums: they also have `bulk`, at every agent. Open sets it.
  bool has_bulk = false;
  // Under secure sums: the length of the opening.
  int opening_size = 0;

  // The objective is minus a log-likelihood, up to a dispersion, so the inverse Hessian gives
  // standard errors.
  bool has_standard_errors = false;
  // The dispersion is estimated from the residuals. If not, it is 1.
  bool estimates_dispersion = false;
  // It is 1 only by an assumption, which the deviance can show to be wrong.
  bool may_be_overdispersed = false;

  // The margins that a row has, and so the parameters that a feature has.
  int outputs = 1;
  // The length of Totals::label_sums.
  int label_sums = 0;
  // See LossTraits.
  double steepness = 1;
  bool has_shape = false;
  // The factor on the coefficients' absolute values, for each unit of weight. That term is no part
  // of what Evaluate sums.
  double lasso = 0;
  // The last Hessian is not enough for the standard errors, so they take a sum of their own.
  bool sums_inference = false;
  // They come from the scatter of the scores, of rows or of clusters, and not from the model's
  // variance.
  bool has_sandwich = false;
  // It is not refinable, but a query can show that its likelihood rises for ever along a direction.
  bool tests_monotony = false;
  // It is no objective, but a description with `dimension` entries.
  bool describes = false;
  // It may change at any time, with no notice: the user's own objective.
  bool may_drift = false;
};

// One agent's term f_i of the objective, in the coordinates that the agents work in. These may be
// an invertible linear image of the user's, chosen for their conditioning.
class LocalProblem {
 public:
  virtual ~LocalProblem() = default;

  const ProblemTraits& traits() const { return traits_; }
  // Over the rows, for any purpose.
  uint64_t passes() const { return passes_; }

  // Zero for an objective that is not a sum over rows.
  virtual uint64_t rows() const = 0;
  // Roughly the multiplications that a gradient takes, and a Hessian; zero if that is not known.
  virtual double GradientCost() const = 0;
  virtual double HessianCost() const { return 0; }

  virtual Vector Start() const { return Vector(traits_.dimension, 0.0); }

  // Overwrites `totals`. Values that overflow are no error; EvaluateChecked flags them.
  virtual absl::Status Evaluate(const Vector& x, bool with_curvature, Totals& totals) = 0;

  // Only if the problem is refinable. Sets the scalars of `totals`, and `exact`.
  virtual void EvaluateExactly(const ExactRequest& /*request*/, Totals& /*totals*/) {}

  // The query must have an AnswerSize.
  virtual ExtendedVector Answer(const Query& /*query*/) { return {}; }
  // For each parameter, the share of its column's squares that is not in far-out cells; or empty if
  // there are none. It takes a few passes.
  virtual Vector SharesOfBulk() const { return {}; }
  // Only if the problem has a shape: that of all the sums that follow.
  virtual void SetShape(double /*shape*/) {}

  // Only if it has standard errors. Where to look first for the intercept of the null model;
  // nothing if that model needs no pass over the rows.
  virtual std::optional<double> NullIntercept(const Totals& /*totals*/) const {
    return std::nullopt;
  }
  // Those that depend on the family. `totals` may be of any point.
  virtual FitStatistics StatisticsOf(const Totals& /*totals*/,
                                     const PooledSolution& /*solution*/) const {
    return {};
  }
  // Only for a description: what users are told, from the summed entries and those that were
  // withheld.
  virtual Vector Summarise(const ExtendedVector& /*entries*/,
                           const std::vector<int32_t>& /*withheld*/) const {
    return {};
  }

  // Under secure sums no site may tell the others where its own values lie. So the job opens with
  // one sum, of these terms, and Open takes its total. From that alone every agent must come to the
  // same working coordinates and the same Start().
  virtual ExtendedVector OpeningTerm() { return {}; }
  virtual void Open(const ExtendedVector& /*totals*/) {}

  // The map T from working coordinates to the user's, and the inverse of its transpose.
  virtual Vector ToUser(Vector x) const { return x; }
  virtual Vector GradientToUser(Vector gradient) const { return gradient; }

  // Of the user's points that give the same model, the one that users are promised.
  virtual Vector Normalised(Vector point) const { return point; }

  virtual std::string ParameterName(int parameter) const { return std::to_string(parameter + 1); }
  // The same for all of a feature's parameters, if it has one a class.
  virtual std::string TermName(int parameter) const { return ParameterName(parameter); }
  // The reference levels, in words, of the columns whose other levels are all among `parameters`.
  virtual std::vector<std::string> ReferenceLevelsBehind(
      const std::vector<int>& /*parameters*/) const {
    return {};
  }

 protected:
  ProblemTraits traits_;
  uint64_t passes_ = 0;
};

// As a list in words.
std::string ParameterNames(const LocalProblem& problem, const std::vector<int>& parameters);

// The same with each feature once, however many classes it has a coefficient in.
std::string TermNames(const LocalProblem& problem, const std::vector<int>& parameters);

// Whether Totals::curvature is the Hessian itself.
bool HasTrueHessian(const ProblemTraits& traits);

// Whether exact sums hold a full matrix.
bool IsNarrow(const ProblemTraits& traits);

// Whether a refinement takes Newton steps, and whether it finds them without a full matrix.
bool HasExactSteps(const ProblemTraits& traits);
bool UsesConjugateGradients(const ProblemTraits& traits);

// The length of Totals::curvature.
size_t CurvatureSize(const ProblemTraits& traits);

// Whether Totals::curvature is a packed matrix, and whether `totals` have come without it.
bool HasMatrix(const ProblemTraits& traits);
bool LacksMatrix(const Totals& totals, const ProblemTraits& traits);

// LocalProblem::Evaluate and then FlagOverflow.
absl::Status EvaluateChecked(LocalProblem& problem, const Vector& x, bool with_curvature,
                             Totals& totals);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_OPTIM_LOCAL_PROBLEM_H_
