#include "agent/protocol/verdict.h"

#include <algorithm>
#include <cstring>
#include <utility>

#include "absl/strings/str_cat.h"
#include "agent/base/vectors.h"

namespace asysonata {
namespace {

constexpr char kBeforeRefusingId[] = "the policy of agent '";
constexpr char kBeforeRule[] = "' refuses this job: ";

std::string PolicyRefusalOpening(const std::string& id) {
  return absl::StrCat(kBeforeRefusingId, id, kBeforeRule);
}

}  // namespace

Verdict VerdictAtBestPoint(Outcome outcome, std::string message, const LocalProblem& problem,
                           const OuterState& outer) {
  const double rows = DivisorOf(outer.totals);
  return {.outcome = outcome,
          .message = std::move(message),
          .all_reduce = outer.number,
          .rows = outer.totals.rows,
          .objective = outer.totals.value / rows,
          .gradient_norm = Norm(problem.GradientToUser(outer.totals.gradient)) / rows,
          .error = outer.error,
          .point = problem.ToUser(outer.best_point)};
}

std::string UnreadableDataMessage(const std::string& id) {
  return absl::StrCat("agent '", id,
                      "' cannot read its data; the log and the result at that site say why");
}

std::string PolicyRefusalMessage(const std::string& id, std::string_view rule) {
  return PolicyRefusalOpening(id).append(rule);
}

std::string WithoutPolicyDetail(const std::string& message) {
  const size_t end_of_id = message.find(kBeforeRule);
  if (!message.starts_with(kBeforeRefusingId) || end_of_id == std::string::npos) return message;
  return message.substr(0, message.find(':', end_of_id + std::strlen(kBeforeRule)));
}

bool IsRefusalBy(const std::string& id, std::string_view message) {
  return message == UnreadableDataMessage(id) || message.starts_with(PolicyRefusalOpening(id));
}

}  // namespace asysonata
