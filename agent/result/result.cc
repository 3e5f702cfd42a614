#include "agent/result/result.h"

#include <algorithm>
#include <set>
#include <tuple>

#include "absl/strings/str_cat.h"
#include "agent/protocol/verdict.h"

namespace asysonata {
namespace {

using NamedResult = std::pair<std::string, Result>;

// A cause outranks its consequences: when one agent fails, the others time out or are stopped.
auto ExplanatoryRank(const NamedResult& named) {
  constexpr Outcome kFromLeast[] = {Outcome::kConverged, Outcome::kPartial, Outcome::kTracking,
                                    Outcome::kStopped,   Outcome::kTimeout, Outcome::kUnbounded,
                                    Outcome::kDiverged,  Outcome::kFailed};
  const Result& result = named.second;
  return std::tuple(result.own_fault, result.bad_input,
                    std::ranges::find(kFromLeast, result.outcome) - kFromLeast,
                    result.has_numbers(), result.stale);
}

bool SameAnswer(const Result& a, const Result& b) {
  if (a.description != b.description) return false;
  if (a.value != b.value || a.model.has_value() != b.model.has_value()) return false;
  if (!a.model) return true;
  const auto same = [](const Coefficient& x, const Coefficient& y) { return x.values == y.values; };
  return std::ranges::equal(a.model->coefficients, b.model->coefficients, same) &&
         same(a.model->intercept.value_or(Coefficient{}),
              b.model->intercept.value_or(Coefficient{}));
}

void AddCounts(const MessageCounts& term, MessageCounts& sum) {
  for (const auto count :
       {&MessageCounts::sent, &MessageCounts::received, &MessageCounts::dropped,
        &MessageCounts::duplicated, &MessageCounts::reordered, &MessageCounts::delayed,
        &MessageCounts::stale, &MessageCounts::rejected, &MessageCounts::bytes_sent}) {
    sum.*count += term.*count;
  }
}

// What all agents share, though some may have later word of it than others.
void MergeProgress(const Result& result, Result& combined) {
  combined.all_reduces = std::max(combined.all_reduces, result.all_reduces);
  combined.stale |= result.stale;
  combined.settled &= result.settled;
}

}  // namespace

int ExitStatus(const Result& result) {
  if (result.bad_input) return 2;
  if (result.outcome == Outcome::kPartial) return 3;
  const bool service_is_well = IsService(result.task) && (result.outcome == Outcome::kTracking ||
                                                          result.outcome == Outcome::kStopped);
  return result.outcome == Outcome::kConverged || service_is_well ? 0 : 1;
}

Result CombineResults(const std::vector<NamedResult>& results_by_agent) {
  const auto& [witness, testimony] =
      *std::ranges::max_element(results_by_agent, {}, ExplanatoryRank);
  Result combined = testimony;
  if (results_by_agent.size() > 1) combined.message = WithoutPolicyDetail(combined.message);
  combined.steps = combined.passes = 0;
  combined.messages = {};
  combined.warnings.clear();
  std::set<std::string> warned;
  for (const auto& [id, result] : results_by_agent) {
    combined.steps += result.steps;
    combined.passes += result.passes;
    combined.seconds = std::max(combined.seconds, result.seconds);
    MergeProgress(result, combined);
    AddCounts(result.messages, combined.messages);
    for (const std::string& warning : result.warnings) {
      if (warned.insert(warning).second) combined.warnings.push_back(warning);
    }
    if (HasAnswer(combined.outcome) && !SameAnswer(result, testimony)) {
      combined.outcome = Outcome::kFailed;
      combined.message = absl::StrCat(witness, " and ", id, " ended with different answers");
    }
  }
  combined.steps /= static_cast<double>(results_by_agent.size());
  combined.passes /= static_cast<double>(results_by_agent.size());
  return combined;
}

}  // namespace asysonata
