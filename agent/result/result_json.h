#ifndef ASYSONATA_AGENT_RESULT_RESULT_JSON_H_
#define ASYSONATA_AGENT_RESULT_RESULT_JSON_H_

#include <filesystem>
#include <nlohmann/json_fwd.hpp>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "agent/result/result.h"

// result.json, which docs/results.md describes.
namespace asysonata {

inline constexpr int kResultFormat = 1;
// The "cluster" of a model whose clusters are the sites.
inline constexpr char kSiteCluster[] = "site()";

// Doubles are printed so that they read back exactly.
std::string ResultToJson(const Result& result);
// The same, as an object that the caller can add to.
nlohmann::ordered_json ResultFields(const Result& result);

absl::StatusOr<Result> ParseResult(std::string_view json);

// Errors name the file. NotFound if it is absent.
absl::StatusOr<Result> ReadResult(const std::filesystem::path& path);

// Names each count once, for both reading and writing.
void VisitMessageCounts(auto& counts, auto visit) {
  visit("sent", counts.sent);
  visit("received", counts.received);
  visit("dropped", counts.dropped);
  visit("stale", counts.stale);
  visit("duplicated", counts.duplicated);
  visit("reordered", counts.reordered);
  visit("delayed", counts.delayed);
  visit("rejected", counts.rejected);
  visit("bytes_sent", counts.bytes_sent);
}

// Likewise for the plain fields of an Encoding.
void VisitEncodingFields(auto& encoding, auto visit) {
  visit("libsvm", encoding.libsvm);
  visit("first_index", encoding.first_index);
  visit("has_reference_levels", encoding.has_reference_levels);
  visit("label", encoding.label);
  visit("header", encoding.header);
  visit("labels", encoding.labels);
  visit("positive", encoding.positive);
}

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_RESULT_RESULT_JSON_H_
