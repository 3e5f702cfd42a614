#ifndef ASYSONATA_AGENT_DATA_CENTRING_H_
#define ASYSONATA_AGENT_DATA_CENTRING_H_

#include <cstddef>
#include <functional>

#include "agent/data/design.h"
#include "agent/schema/schema.h"

namespace asysonata {

// Gives a numeric column's centre, from its position among the columns and among the features. A
// product of numeric columns is centred too, and goes by the first of them.
using CentreRule = std::function<double(size_t column, size_t feature)>;

// Subtracts from each numeric column a value that all agents take alike, and sets the design's
// `centre` and `blurred`. Years and time stamps would otherwise cost most of the digits.
void CentreColumns(const CentreRule& centre_of, Design& design);

// The same by the sites' rounded means.
void CentreColumns(const Schema& agreed, Design& design);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_CENTRING_H_
