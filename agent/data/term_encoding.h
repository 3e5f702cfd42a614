#ifndef ASYSONATA_AGENT_DATA_TERM_ENCODING_H_
#define ASYSONATA_AGENT_DATA_TERM_ENCODING_H_

#include <string>
#include <vector>

#include "absl/status/status.h"
#include "agent/data/design.h"

// The features of a formula's terms.
namespace asysonata {

// Sets the terms of an encoding, and the titles of its columns, from its `formula`, `dot_columns`,
// `columns` and `has_reference_levels`. An error if those do not belong together.
absl::Status EncodeTerms(Encoding& encoding);

// In the order of the features. The terms must be encoded.
std::vector<std::string> TermFeatureNames(const Encoding& encoding);

// `cells` has a row for each of `rows`, with each category as the position of its level, and
// `sources` has each encoded column's place in a row. A term gives a row at most one entry, and one
// of numbers alone always does.
SparseRows TermRows(const Encoding& encoding, const Vector& cells, int64_t rows,
                    const std::vector<int>& sources);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_TERM_ENCODING_H_
