#ifndef ASYSONATA_AGENT_FAMILY_LINKS_H_
#define ASYSONATA_AGENT_FAMILY_LINKS_H_

#include <cmath>
#include <cstddef>
#include <span>

#include "agent/base/basics.h"

// The inverse links, which take a row's margins to what is expected of its label.
namespace asysonata {

using InverseLink = double (*)(double margin);

inline double InverseIdentityLink(double margin) { return margin; }
inline double InverseLogLink(double margin) { return std::exp(margin); }

// For these two, a single margin is that of the second of two classes, and the first's is zero.

// The inverse of the logit: the logarithm of each class's probability.
Vector LogProbabilities(std::span<const double> margins);

// The position of the first class that has the largest margin.
size_t LikeliestClass(std::span<const double> margins);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_FAMILY_LINKS_H_
