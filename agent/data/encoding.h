#ifndef ASYSONATA_AGENT_DATA_ENCODING_H_
#define ASYSONATA_AGENT_DATA_ENCODING_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "agent/data/design.h"
#include "agent/schema/schema.h"
#include "agent/spec/spec.h"

namespace asysonata {

// Numbers by their value if all are numbers, else in byte order.
void SortClasses(std::vector<std::string>& classes);

// Makes one level of those that differ only in their Unicode form. Sites send their own spellings
// and this comes after the merge, because release 0.1 must reach the same schema, and keeps them
// apart.
Schema UnifySpellings(Schema agreed);

// From the schema merged over all sites, with its spellings unified.
absl::StatusOr<Encoding> MakeEncoding(const Spec& spec, const Schema& agreed);

// The same without the classes and `data.reference`, whose levels one site's rows need not all
// show.
absl::StatusOr<Encoding> MakeFeatureEncoding(const Spec& spec, const Schema& agreed);

// Sets `features` and `feature_names` from the columns of CSV data, or from a formula's terms.
absl::Status NameFeatures(Encoding& encoding);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_ENCODING_H_
