#ifndef ASYSONATA_AGENT_FAMILY_COUNTS_H_
#define ASYSONATA_AGENT_FAMILY_COUNTS_H_

#include "agent/family/row_family.h"

namespace asysonata {

// What the families of counts share.

bool IsNotNegative(double label);
bool IsWholeCount(double label);

// From zero, Newton's method would overshoot large counts by many orders of magnitude.
Vector StartAtMeanCount(const StartData& data);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_FAMILY_COUNTS_H_
