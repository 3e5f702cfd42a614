#ifndef ASYSONATA_AGENT_MODEL_PARTIAL_LIKELIHOOD_H_
#define ASYSONATA_AGENT_MODEL_PARTIAL_LIKELIHOOD_H_

#include <cstdint>
#include <functional>
#include <vector>

#include "agent/data/design.h"
#include "agent/family/kernels.h"
#include "agent/model/risk_sets.h"
#include "agent/model/score_scatter.h"
#include "agent/optim/local_problem.h"

namespace asysonata {

// Minus the logarithm of Cox's partial likelihood at one point, with Efron's (1977) rule for ties.
//
// A row's risk is r = w exp(m). At a time with d events of mean weight v, let S be the sum of r
// over the risk set and D that over the events. The time adds v log(S - D k / d) for each k from 0
// to d - 1, and takes away each event's w m. So with E the events that a row is expected to have
// had, the gradient is the sum of (E - w event) x over the rows, and the Hessian is the sum of E x
// x' less the sum over those terms of v u u', where u is the mean of x by the risks in the term.
class PartialLikelihood {
 public:
  // All must outlive it.
  PartialLikelihood(const Kernels& kernels, const Design& design, const RiskSets& sets,
                    const Vector& x);

  // A diagonal is only that of the first sum, which is a bound on the true one.
  void Sum(Curvature curvature, Totals& totals) const;

  // From the score residuals (Lin and Wei, 1989).
  ScoreScatter Scatter(const ErrorSpec& errors) const;

 private:
  // With f = k / d and p = S / (S - f D), these are sums over k.
  struct Tie {
    double shift = 0;  // Risks are in units of its exponential.
    double risk = 0;   // S
    double mean_weight = 0;
    double p = 0;
    double pf = 0;
    double pp = 0;
    double ppf = 0;
    double ppff = 0;
    // The baseline hazard up to and including this time, since the risk set was last empty.
    Extended hazard;
  };

  void SumRisks();
  void SumExpected();
  double RiskAt(int64_t row, size_t time) const;
  // What turns the cumulative sums before a time into that time's units; zero if there are none.
  double CarryInto(size_t time, size_t earlier) const;

  // For each time, the sums of r x over the risk set and over the events, both divided by S.
  void ForEachTime(
      const std::function<void(size_t time, const Vector& all, const Vector& events)>& visit) const;
  void SumHessian(Vector& packed) const;

  const Kernels& kernels_;
  const Design& design_;
  const RiskSets& sets_;
  Vector margins_;
  std::vector<Tie> ties_;
  Vector expected_;
  Extended value_;
  double magnitude_ = 0;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_MODEL_PARTIAL_LIKELIHOOD_H_
