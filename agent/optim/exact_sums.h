#ifndef ASYSONATA_AGENT_OPTIM_EXACT_SUMS_H_
#define ASYSONATA_AGENT_OPTIM_EXACT_SUMS_H_

#include <array>
#include <cstdint>

#include "agent/optim/extended.h"

// The sums that a refinement asks for: over the rows as they were read, in the user's coordinates
// and in extended precision. All are plain sums, so maxima travel as sums of high powers.
//
// A row's "fit" is how far its margin lies on the side of its label: y m for the logistic loss,
// -m for a count of zero, and for softmax the label's margin less that of each other class. The
// loss falls for ever as a fit grows.
namespace asysonata {

struct ExactRequest {
  enum class Kind {
    // The derivatives at `point`, and what the move from `from`, if that is not empty, has done.
    kNewton,
    // Whether the loss of any row rises along `direction`.
    kRecession,
    // The Gram matrix of all rows.
    kRank,
  };
  Kind kind = Kind::kNewton;
  // Both are empty past kMaxRefinedParameters.
  ExtendedVector point;
  ExtendedVector from;
  Vector direction;
  // For kRecession: the rows whose fit gains more than this are left out of the Gram matrix.
  double least_gain = 0;
  // For kNewton in a wide model: empty, or a vector to multiply by the Hessian.
  ExtendedVector probe;
};

// A wide model's Newton step d, as far as it has been found; see ConjugateGradients.
struct PartialStep {
  ExtendedVector step;
  ExtendedVector residual;  // g - H d
  // The least curvature along any probe, as a share of the diagonal's.
  double flattest = 1;
};

struct ExactSums {
  // Packed: the Hessian for kNewton, and else a Gram matrix. A wide model has one entry a
  // parameter instead: the diagonal, but for kRecession the harm that this parameter's part of the
  // direction would do alone.
  ExtendedVector matrix;
  // These two are empty where the request's point is. The noise is the variance that rounding in
  // the cells puts directly into the gradient.
  ExtendedVector gradient;
  Vector gradient_noise;
  // In a wide model that has a point: the Hessian times the probe, or zeros.
  ExtendedVector product;

  double deviance = 0;
  // The rows' curvatures, and their squares times the variance that rounding puts into their
  // margins.
  double weight = 0;
  double margin_noise = 0;

  // Over the move: the objective's rise, summed from each row's own so that it is not lost beside
  // the value, and the sum of the sizes of its terms, which bounds its rounding.
  double rise = 0;
  double rise_magnitude = 0;
  // Sums of eighth powers: of the rows' changes of margin, and of the shares of their room that
  // the changes for the worse took up.
  double moves = 0;
  double strains = 0;

  // Counts of the fits that the direction raises, leaves as they are, and lowers.
  double improved = 0;
  double unmoved = 0;
  double worsened = 0;

  // For kNewton: the count of the fits that are too good to leave a trace in the gradient.
  double saturated = 0;
};

inline constexpr std::array kExactScalars = {
    &ExactSums::deviance, &ExactSums::weight,         &ExactSums::margin_noise,
    &ExactSums::rise,     &ExactSums::rise_magnitude, &ExactSums::moves,
    &ExactSums::strains,  &ExactSums::improved,       &ExactSums::unmoved,
    &ExactSums::worsened, &ExactSums::saturated};

// A term of `moves` or `strains`, and the bound that their sum puts on the largest.
double HighPower(double size);
double LargestOf(double high_powers);

void AddExactSums(const ExactSums& term, ExactSums& sum);
bool IsFinite(const ExtendedVector& values);
bool IsFinite(const ExactSums& sums);
bool IsFinite(const ExactRequest& request);
bool IsFinite(const PartialStep& partial);
uint64_t RequestDigest(const ExactRequest& request);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_OPTIM_EXACT_SUMS_H_
