#include "agent/result/result.h"

#include <algorithm>
#include <set>
#include <tuple>

#include "absl/strings/str_cat.h"
#include "agent/base/name_list.h"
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
  combined.settled &= result.settled && result.missing == combined.missing;
}

bool IsSoundService(const Result& result) {
  return IsService(result.task) &&
         (result.outcome == Outcome::kTracking || result.outcome == Outcome::kStopped);
}

bool Misses(const NamedResult& one, const NamedResult& other) {
  return std::ranges::find(one.second.missing, other.first) != one.second.missing.end();
}

// The agent of a service that is in touch with the most others, if any is sound. The last result of
// one that has died misses nobody, but the others miss it.
const NamedResult* VoiceOfLargestSide(const std::vector<NamedResult>& results) {
  const NamedResult* voice = nullptr;
  std::tuple<bool, int, int> best;
  for (const NamedResult& one : results) {
    if (!IsSoundService(one.second)) continue;
    int in_touch = 0;
    int missed_by = 0;
    for (const NamedResult& other : results) {
      if (!IsSoundService(other.second)) continue;
      const bool missed = Misses(other, one);
      missed_by += missed ? 1 : 0;
      in_touch += missed || Misses(one, other) ? 0 : 1;
    }
    const std::tuple rank(one.second.has_numbers(), in_touch, -missed_by);
    if (voice != nullptr && rank <= best) continue;
    voice = &one;
    best = rank;
  }
  return voice;
}

Result CombineAll(const std::vector<NamedResult>& results_by_agent) {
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

Result CombineSideOf(const NamedResult& voice, const std::vector<NamedResult>& results) {
  std::vector<NamedResult> side;
  std::vector<std::string> here;
  std::vector<std::string> beyond;
  for (const NamedResult& named : results) {
    if (&named == &voice || !Misses(voice, named) || !IsSoundService(named.second)) {
      side.push_back(named);
      here.push_back(named.first);
    } else if (named.second.outcome == Outcome::kTracking && Misses(named, voice)) {
      beyond.push_back(named.first);
    }
  }
  Result combined = CombineAll(side);
  if (!beyond.empty() && combined.outcome == Outcome::kTracking) {
    absl::StrAppend(&combined.message, "; the network is split, and this is the side of ",
                    NameList(here), ", cut off from ", NameList(beyond));
  }
  return combined;
}

}  // namespace

int ExitStatus(const Result& result) {
  if (result.bad_input) return 2;
  if (result.outcome == Outcome::kPartial) return 3;
  return result.outcome == Outcome::kConverged || IsSoundService(result) ? 0 : 1;
}

Result CombineResults(const std::vector<NamedResult>& results_by_agent) {
  const auto misses_nobody = [](const NamedResult& named) { return named.second.missing.empty(); };
  if (std::ranges::all_of(results_by_agent, misses_nobody)) return CombineAll(results_by_agent);
  if (const NamedResult* voice = VoiceOfLargestSide(results_by_agent)) {
    return CombineSideOf(*voice, results_by_agent);
  }
  const auto went_on = [](const NamedResult& named) {
    return HasAnswer(named.second.outcome) && !named.second.missing.empty();
  };
  if (std::ranges::none_of(results_by_agent, went_on)) return CombineAll(results_by_agent);
  std::vector<NamedResult> counted = results_by_agent;
  std::erase_if(counted, [](const NamedResult& named) {
    const Result& result = named.second;
    return !HasAnswer(result.outcome) && !result.bad_input && !result.own_fault;
  });
  return CombineAll(counted);
}

}  // namespace asysonata
