#ifndef ASYSONATA_AGENT_DATA_ENCODING_H_
#define ASYSONATA_AGENT_DATA_ENCODING_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "agent/core/schema.h"
#include "agent/data/design.h"
#include "agent/spec/spec.h"

namespace asysonata {

bool HasTwoClasses(Loss loss);
bool HasClasses(Loss loss);

// Numbers by their value if all are numbers, else in byte order.
void SortClasses(std::vector<std::string>& classes);

// From the schema merged over all sites.
absl::StatusOr<Encoding> MakeEncoding(const Spec& spec, const Schema& agreed);

// Sets `features` and `feature_names` from the columns of CSV data.
absl::Status NameFeatures(Encoding& encoding);

// What is probably a mistake in the data, such as levels that differ only in their letter case.
std::vector<std::string> EncodingWarnings(const Encoding& encoding);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_ENCODING_H_
