#include "launcher/survivors.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "agent/base/text.h"
#include "agent/protocol/verdict.h"

namespace asysonata {

bool FailsJob(const Spec& spec, const Result& failure, bool founder) {
  if (!GoesOnWithoutAgents(spec)) return true;
  return (failure.bad_input || failure.own_fault) && (founder || !IsService(spec.task));
}

Result CombineSurvivors(const Spec& spec, std::vector<std::pair<std::string, Result>> results,
                        const std::set<std::string>& founders) {
  bool live = false;
  bool survived = false;
  for (const auto& [id, result] : results) {
    if (!result.has_numbers()) continue;
    live |= result.outcome == Outcome::kTracking;
    survived |= HasAnswer(result.outcome) || ExitStatus(result) == 0;
  }
  if (!survived || !GoesOnWithoutAgents(spec)) return CombineResults(results);
  std::vector<std::string> losses;
  std::erase_if(results, [&](const std::pair<std::string, Result>& named) {
    const auto& [id, result] = named;
    if (HasAnswer(result.outcome) || ExitStatus(result) == 0) return false;
    if (!live && FailsJob(spec, result, founders.contains(id))) return false;
    if (result.outcome == Outcome::kFailed) {
      losses.push_back(absl::StrCat("the job went on without ", Quoted(id), ": ",
                                    WithoutPolicyDetail(result.message)));
    }
    return true;
  });
  Result combined = CombineResults(results);
  combined.warnings.insert(combined.warnings.end(), losses.begin(), losses.end());
  return combined;
}

}  // namespace asysonata
