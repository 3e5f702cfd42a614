#include "agent/protocol/validation.h"

#include <algorithm>
#include <array>
#include <climits>
#include <functional>
#include <initializer_list>
#include <utility>

#include "absl/strings/str_cat.h"
#include "agent/base/limits.h"
#include "agent/base/status_macros.h"
#include "agent/base/vectors.h"
#include "agent/masking/cipher.h"
#include "agent/optim/exact_sums.h"
#include "agent/optim/packed_matrix.h"

namespace asysonata {
namespace {

// Of a masking key's or a job's certificates and signature. A long chain of RSA certificates has
// half.
constexpr size_t kMostProofBytes = 32 << 10;
// A shape is a logarithm, and far less than this.
constexpr double kLargestShape = 100;

absl::Status Require(bool condition, const char* fault) {
  return condition ? absl::OkStatus() : absl::InvalidArgumentError(fault);
}

absl::Status RequireCounters(const char* part, std::initializer_list<uint64_t> counters) {
  if (std::max(counters) <= kMaxCounter) return absl::OkStatus();
  return absl::InvalidArgumentError(absl::StrCat("its ", part, " has an absurd number"));
}

absl::Status RequireFinite(const char* part, std::initializer_list<std::span<const double>> all) {
  if (std::all_of(all.begin(), all.end(), AllFinite)) return absl::OkStatus();
  return absl::InvalidArgumentError(absl::StrCat("its ", part, " holds NaN or infinity"));
}

absl::Status ValidatePart(const Roster& roster, int agents) {
  RETURN_IF_ERROR(RequireCounters("roster", {roster.generation}));
  RETURN_IF_ERROR(Require(std::cmp_equal(roster.fingerprints.size(), agents),
                          "wrong size: its roster is for another number of agents"));
  return ValidateSchema(roster.schema, agents);
}

absl::Status ValidatePart(const Silences& silences, int agents) {
  const auto is_agent = [&](int agent) { return agent >= 0 && agent < agents; };
  int previous = -1;
  for (const SilenceReport& report : silences.reports) {
    RETURN_IF_ERROR(RequireCounters("silence report", {report.revision}));
    RETURN_IF_ERROR(Require(is_agent(report.reporter) && report.reporter > previous &&
                                std::ssize(report.silent) < agents &&
                                std::all_of(report.silent.begin(), report.silent.end(), is_agent),
                            "its silence reports name agents that do not exist"));
    previous = report.reporter;
  }
  return absl::OkStatus();
}

bool IsAgentList(const std::vector<int>& list, int agents) {
  return list.empty() || (list.front() >= 0 && list.back() < agents &&
                          std::ranges::adjacent_find(list, std::greater_equal()) == list.end());
}

absl::Status ValidatePart(const Absences& absences, int agents) {
  int previous = -1;
  for (const AbsenceReport& report : absences.reports) {
    RETURN_IF_ERROR(RequireCounters(
        "absence report",
        {report.version.incarnation, report.version.sequence, report.version.sequence + 1}));
    RETURN_IF_ERROR(Require(report.reporter > previous && report.reporter < agents &&
                                IsAgentList(report.absent, agents),
                            "its absence reports name agents that do not exist"));
    previous = report.reporter;
  }
  return absl::OkStatus();
}

absl::Status ValidatePart(const Iterate& iterate, int /*agents*/) {
  RETURN_IF_ERROR(
      RequireCounters("iterate", {iterate.all_reduce, iterate.restarts, iterate.round}));
  return RequireFinite("iterate", {iterate.v, iterate.pushed, {&iterate.stiffness, 1}});
}

absl::Status ValidatePart(const ModelCounters& counters, int /*agents*/) {
  RETURN_IF_ERROR(RequireCounters("model", {counters.epoch, counters.round, counters.calm}));
  return RequireFinite("mass counter", {counters.pushed});
}

absl::Status ValidatePart(const Averaging& averaging, int agents) {
  RETURN_IF_ERROR(Require(averaging.generations.size() == 1 || averaging.generations.size() == 2,
                          "wrong size: it must have one or two generations of counters"));
  for (const SumPushCounters& counters : averaging.generations) {
    RETURN_IF_ERROR(
        RequireCounters("generation", {counters.generation, counters.round, counters.calm}));
    RETURN_IF_ERROR(RequireFinite("mass counter", {counters.pushed}));
  }
  const SignalBounds& bounds = averaging.bounds;
  const auto is_agent = [&](int agent) { return agent >= 0 && agent < agents; };
  RETURN_IF_ERROR(Require(
      bounds.owners.size() == bounds.values.size() && std::ranges::all_of(bounds.owners, is_agent),
      "its range does not name an agent for each bound"));
  return RequireFinite("range", {bounds.values});
}

absl::Status ValidateTotals(const Totals& totals) {
  RETURN_IF_ERROR(RequireCounters("totals", {totals.rows}));
  const std::array scalars = {totals.value, totals.magnitude, totals.perfect_value,
                              totals.omitted_value};
  RETURN_IF_ERROR(
      Require(!totals.exact || IsFinite(*totals.exact), "its exact sums hold NaN or infinity"));
  const ExtendedVector& answer = totals.answer;
  RETURN_IF_ERROR(Require(answer.low.empty() || answer.low.size() == answer.size(),
                          "wrong size: the two parts of its answer differ"));
  RETURN_IF_ERROR(RequireFinite("totals", {totals.label_sums, answer.high, answer.low}));
  return RequireFinite("totals",
                       {totals.gradient, totals.curvature, totals.reach, totals.bulk, scalars});
}

absl::Status ValidateRequest(const ExactRequest* request) {
  if (request == nullptr) return absl::OkStatus();
  RETURN_IF_ERROR(Require(
      request->kind >= ExactRequest::Kind::kNewton && request->kind <= ExactRequest::Kind::kRank,
      "its exact request is of no known kind"));
  return Require(IsFinite(*request), "its exact request holds NaN or infinity");
}

absl::Status ValidateRefinement(const OuterState& outer) {
  const Refinement& state = outer.refinement;
  RETURN_IF_ERROR(RequireCounters(
      "refinement", {state.trials, state.projections, state.searched_at, state.nullity.value_or(0),
                     state.products, state.still_steps}));
  RETURN_IF_ERROR(Require(!state.partial || IsFinite(*state.partial),
                          "its partial step holds NaN or infinity"));
  RETURN_IF_ERROR(RequireFinite("refinement", {{&state.length, 1}}));
  RETURN_IF_ERROR(Require(!state.request || outer.rounds == 0,
                          "its outer state calls for both descent and refinement"));
  return ValidateRequest(state.request.get());
}

absl::Status ValidatePart(const SumRequest& request, int agents) {
  RETURN_IF_ERROR(Require(request.leader >= kLeaderInTurn && request.leader < agents,
                          "its all-reduce is led by an agent that does not exist"));
  RETURN_IF_ERROR(RequireCounters("all-reduce", {request.number, request.number - 1}));
  RETURN_IF_ERROR(Require(request.width < kWidths, "its all-reduce asks for an unknown width"));
  RETURN_IF_ERROR(ValidateRequest(request.exact.get()));
  RETURN_IF_ERROR(
      Require(std::abs(request.shape) <= kLargestShape, "its all-reduce has an absurd shape"));
  if (const auto& query = request.query) {
    RETURN_IF_ERROR(
        Require(!request.exact && request.point.empty(), "its all-reduce asks for two things"));
    RETURN_IF_ERROR(RequireFinite("query", {query->point, query->numbers}));
  }
  return RequireFinite("all-reduce point", {request.point});
}

absl::Status ValidatePart(const PartialSum& partial_sum, int /*agents*/) {
  RETURN_IF_ERROR(RequireCounters("partial sum", {partial_sum.number, partial_sum.number - 1}));
  return ValidateTotals(partial_sum.totals);
}

absl::Status ValidatePart(const MaskKeys& ring, int agents) {
  int previous = -1;
  for (const MaskKey& key : ring.keys) {
    RETURN_IF_ERROR(RequireCounters("masking key", {key.revision, key.revision + 1}));
    RETURN_IF_ERROR(Require(key.agent > previous && key.agent < agents &&
                                key.public_key.size() == kKeyBytes &&
                                key.certificate.size() + key.signature.size() <= kMostProofBytes,
                            "its masking keys are malformed"));
    previous = key.agent;
  }
  return absl::OkStatus();
}

absl::Status ValidatePart(const MaskedPartialSum& sum, int /*agents*/) {
  RETURN_IF_ERROR(RequireCounters("masked sum", {sum.number, sum.number - 1}));
  return Require(sum.totals.context().size() == kKeyBytes, "its masked sum has no context");
}

absl::Status ValidatePart(const OpeningTotals& opening, int /*agents*/) {
  return Require(IsFinite(opening.totals), "its opening holds NaN or infinity");
}

absl::Status ValidatePart(const OuterState& outer, int /*agents*/) {
  RETURN_IF_ERROR(RequireCounters("outer state", {outer.number, outer.number - 1, outer.rounds,
                                                  outer.stalls, outer.dependent}));
  const Vector scalars = {outer.error,         outer.decrement,           outer.step_factor,
                          outer.newton_length, outer.error_before_stalls, outer.flattest};
  RETURN_IF_ERROR(RequireFinite("outer state", {outer.best_point, scalars}));
  RETURN_IF_ERROR(
      Require(std::abs(outer.shape) <= kLargestShape, "its outer state has an absurd shape"));
  RETURN_IF_ERROR(ValidateRefinement(outer));
  return ValidateTotals(outer.totals);
}

absl::Status ValidatePart(const Verdict& verdict, int agents) {
  RETURN_IF_ERROR(Require(IsAgentList(verdict.left_out, agents),
                          "its verdict leaves out agents that do not exist"));
  RETURN_IF_ERROR(
      Require(verdict.outcome == Outcome::kConverged || verdict.outcome == Outcome::kDiverged ||
                  verdict.outcome == Outcome::kUnbounded || verdict.outcome == Outcome::kFailed,
              "its verdict has an outcome that agents do not share"));
  RETURN_IF_ERROR(Require(verdict.outcome != Outcome::kConverged || !verdict.point.empty(),
                          "wrong size: its verdict has no model"));
  RETURN_IF_ERROR(Require(
      verdict.standard_errors.empty() || verdict.standard_errors.size() == verdict.point.size(),
      "wrong size: its verdict's standard errors do not match its model"));
  RETURN_IF_ERROR(RequireCounters("verdict", {verdict.all_reduce, verdict.rows}));
  RETURN_IF_ERROR(
      Require(verdict.covariance.empty() ||
                  verdict.covariance.size() == PackedSize(verdict.standard_errors.size()),
              "wrong size: its verdict's covariance does not match its model"));
  Vector scalars = {verdict.objective, verdict.gradient_norm, verdict.error, verdict.deviance,
                    verdict.aic};
  for (const auto& [name, member] : kFitStatistics)
    scalars.push_back((verdict.statistics.*member).value_or(0));
  return RequireFinite("verdict",
                       {verdict.point, verdict.standard_errors, verdict.covariance, scalars});
}

absl::Status ValidatePart(const JobBoard& board, int agents) {
  int previous = -1;
  for (const JobOffer& offer : board.offers) {
    RETURN_IF_ERROR(
        RequireCounters("board", {offer.revision.incarnation, offer.revision.sequence}));
    RETURN_IF_ERROR(Require(offer.site > std::exchange(previous, offer.site) && offer.site < agents,
                            "its board names sites that do not exist"));
    RETURN_IF_ERROR(Require(!offer.job || CheckJobSize(*offer.job).ok(),
                            "its board has a job that is too large"));
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status CheckJobSize(const SignedJob& job) {
  if (job.text.size() > kMaxJobBytes) {
    return absl::InvalidArgumentError(
        absl::StrCat("it has ", job.text.size(), " bytes, and the limit is ", kMaxJobBytes));
  }
  return Require(job.file_name.size() <= NAME_MAX && job.site.size() <= NAME_MAX &&
                     job.certificate.size() + job.signature.size() <= kMostProofBytes,
                 "its names, its certificate or its signature are too long");
}

absl::Status ValidateMessage(const Message& message, const Message* checked, int agents) {
  RETURN_IF_ERROR(
      RequireCounters("version", {message.version.incarnation, message.version.sequence}));
  RETURN_IF_ERROR(Require(message.roster != nullptr, "it has no roster"));
  RETURN_IF_ERROR(Require(std::ssize(message.holders) == (message.verdict ? agents : 0),
                          "wrong size: its list of the verdict's holders does not fit the job"));
  RETURN_IF_ERROR(Require(!message.iterate || message.iterate->all_reduce <=
                                                  (message.outer ? message.outer->number : 0),
                          "its iterate belongs to an all-reduce that has not been held"));
  absl::Status status;
  const auto validate = [&](auto Message::*member) {
    const auto& part = message.*member;
    if (part && !(checked && checked->*member == part)) status.Update(ValidatePart(*part, agents));
  };
  validate(&Message::roster);
  validate(&Message::silences);
  validate(&Message::iterate);
  validate(&Message::models);
  validate(&Message::averaging);
  validate(&Message::request);
  validate(&Message::partial_sum);
  validate(&Message::outer);
  validate(&Message::verdict);
  validate(&Message::keys);
  validate(&Message::masked_sum);
  validate(&Message::opening);
  validate(&Message::absences);
  validate(&Message::board);
  // Each job's own agent checks the rest.
  status.Update(Require(std::ssize(message.jobs) <= kMostJobStatesOfSite * agents,
                        "it has more jobs than the sites can offer"));
  return status;
}

}  // namespace asysonata
