#ifndef ASYSONATA_AGENT_FAMILY_GAMMA_FUNCTION_H_
#define ASYSONATA_AGENT_FAMILY_GAMMA_FUNCTION_H_

namespace asysonata {

// What is left of the gamma function's logarithm and of its derivative, once the terms that grow
// with x are taken out. Differences of these keep their digits where x is huge. Both need x > 0.

// lgamma(x) - ((x - 1/2) log x - x + log(2 pi) / 2).
double StirlingRemainder(double x);

// Its derivative, digamma(x) - log x + 1 / (2 x).
double StirlingRemainderSlope(double x);

// log(1 + x) - x.
double Log1pLessX(double x);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_FAMILY_GAMMA_FUNCTION_H_
