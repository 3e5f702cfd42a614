#include "agent/net/part_codec.h"

#include <algorithm>

#include "agent/base/limits.h"
#include "agent/net/refinement_codec.h"

namespace asysonata {
namespace {

// A leader of release 0.1 goes back to the descent once this many Newton steps have been taken.
constexpr uint64_t kStepsDueForRelease = 256;

void Encode(const ColumnSchema& column, v1::ColumnSchema& wire) {
  wire.set_name(column.name);
  wire.set_numeric_site(column.numeric_site);
  wire.set_text_site(column.text_site);
  EncodeList(column.levels, wire.mutable_levels());
  wire.set_least_mean(column.least_mean);
  wire.set_greatest_mean(column.greatest_mean);
  EncodeList(column.groups.of_level, wire.mutable_group_of_level());
  EncodeList(column.groups.of_site, wire.mutable_group_of_site());
}

ColumnSchema Decode(const v1::ColumnSchema& wire) {
  return {.name = wire.name(),
          .numeric_site = wire.numeric_site(),
          .text_site = wire.text_site(),
          .levels = DecodeList(wire.levels()),
          .least_mean = wire.least_mean(),
          .greatest_mean = wire.greatest_mean(),
          .groups = {DecodeList(wire.group_of_level()), DecodeList(wire.group_of_site())}};
}

void Encode(const Schema& schema, v1::Schema& wire) {
  wire.set_kind(static_cast<v1::Schema::Kind>(schema.kind));
  wire.set_site(schema.site);
  for (const ColumnSchema& column : schema.columns) Encode(column, *wire.add_columns());
  Encode(schema.label, *wire.mutable_label());
  wire.set_dimension(schema.dimension);
  wire.set_has_index_zero(schema.has_index_zero);
  wire.set_has_rows(schema.has_rows);
  EncodeList(schema.habits.without_positive, wire.mutable_sites_without_positive());
  EncodeList(schema.habits.without_index_zero, wire.mutable_sites_without_index_zero());
  EncodeList(schema.habits.without_rows, wire.mutable_sites_without_rows());
}

Schema Decode(const v1::Schema& wire) {
  Schema schema{.kind = static_cast<Schema::Kind>(wire.kind()),
                .site = wire.site(),
                .label = Decode(wire.label()),
                .dimension = wire.dimension(),
                .has_index_zero = wire.has_index_zero(),
                .has_rows = wire.has_rows(),
                .habits = {DecodeList(wire.sites_without_positive()),
                           DecodeList(wire.sites_without_index_zero()),
                           DecodeList(wire.sites_without_rows())}};
  for (const v1::ColumnSchema& column : wire.columns()) schema.columns.push_back(Decode(column));
  return schema;
}

void Encode(const Totals& totals, v1::Totals& wire) {
  wire.set_rows(totals.rows);
  wire.set_overflow(totals.overflow);
  wire.set_value(totals.value);
  wire.set_magnitude(totals.magnitude);
  wire.set_perfect_value(totals.perfect_value);
  wire.set_omitted_value(totals.omitted_value);
  EncodeList(totals.gradient, wire.mutable_gradient());
  EncodeList(totals.curvature, wire.mutable_curvature());
  EncodeList(totals.reach, wire.mutable_reach());
  EncodeList(totals.bulk, wire.mutable_bulk());
  if (totals.exact) Encode(*totals.exact, *wire.mutable_exact());
  EncodeList(totals.label_sums, wire.mutable_label_sums());
  if (!totals.answer.empty()) Encode(totals.answer, *wire.mutable_answer());
}

Totals Decode(const v1::Totals& wire) {
  return {.rows = wire.rows(),
          .overflow = wire.overflow(),
          .value = wire.value(),
          .magnitude = wire.magnitude(),
          .gradient = DecodeList(wire.gradient()),
          .curvature = DecodeList(wire.curvature()),
          .perfect_value = wire.perfect_value(),
          .omitted_value = wire.omitted_value(),
          .reach = DecodeList(wire.reach()),
          .bulk = DecodeList(wire.bulk()),
          .exact = wire.has_exact() ? asysonata::Decode(wire.exact()) : nullptr,
          .label_sums = DecodeList(wire.label_sums()),
          .answer = asysonata::Decode(wire.answer())};
}

}  // namespace

void Encode(const Version& version, v1::Version& wire) {
  wire.set_incarnation(version.incarnation);
  wire.set_sequence(version.sequence);
}

Version Decode(const v1::Version& wire) { return {wire.incarnation(), wire.sequence()}; }

void Encode(const Roster& roster, v1::Roster& wire) {
  wire.set_generation(roster.generation);
  EncodeList(roster.fingerprints, wire.mutable_fingerprints());
  Encode(roster.schema, *wire.mutable_schema());
  wire.set_view(roster.view);
}

Roster Decode(const v1::Roster& wire) {
  return {wire.generation(), DecodeList(wire.fingerprints()), Decode(wire.schema()), wire.view()};
}

void Encode(const Silences& silences, v1::Silences& wire) {
  for (const SilenceReport& report : silences.reports) {
    v1::Silences::Report& entry = *wire.add_reports();
    entry.set_reporter(report.reporter);
    entry.set_revision(report.revision);
    EncodeList(report.silent, entry.mutable_silent());
  }
}

Silences Decode(const v1::Silences& wire) {
  Silences silences;
  for (const v1::Silences::Report& entry : wire.reports()) {
    silences.reports.push_back({entry.reporter(), entry.revision(), DecodeList(entry.silent())});
  }
  return silences;
}

void Encode(const Absences& absences, v1::Absences& wire) {
  wire.set_view_changes(absences.view_changes);
  for (const AbsenceReport& report : absences.reports) {
    v1::Absences::Report& entry = *wire.add_reports();
    entry.set_reporter(report.reporter);
    Encode(report.version, *entry.mutable_version());
    EncodeList(report.absent, entry.mutable_absent());
    entry.set_paused(report.paused);
  }
}

Absences Decode(const v1::Absences& wire) {
  Absences absences{.view_changes = wire.view_changes()};
  for (const v1::Absences::Report& entry : wire.reports()) {
    absences.reports.push_back(
        {entry.reporter(), Decode(entry.version()), DecodeList(entry.absent()), entry.paused()});
  }
  return absences;
}

void Encode(const Iterate& iterate, v1::Iterate& wire) {
  wire.set_survey(iterate.all_reduce);
  wire.set_restarts(iterate.restarts);
  wire.set_round(iterate.round);
  wire.set_stiffness(iterate.stiffness);
  EncodeList(iterate.v, wire.mutable_v());
  EncodeList(iterate.pushed, wire.mutable_pushed());
}

Iterate Decode(const v1::Iterate& wire) {
  return {.all_reduce = wire.survey(),
          .restarts = wire.restarts(),
          .round = wire.round(),
          .stiffness = wire.stiffness(),
          .v = DecodeList(wire.v()),
          .pushed = DecodeList(wire.pushed())};
}

void Encode(const ModelCounters& counters, v1::ModelCounters& wire) {
  wire.set_epoch(counters.epoch);
  wire.set_round(counters.round);
  wire.set_calm(counters.calm);
  EncodeList(counters.pushed, wire.mutable_pushed());
}

ModelCounters Decode(const v1::ModelCounters& wire) {
  return {wire.epoch(), wire.round(), wire.calm(), DecodeList(wire.pushed())};
}

void Encode(const Averaging& averaging, v1::Averaging& wire) {
  for (const SumPushCounters& counters : averaging.generations) {
    v1::Averaging::Counters& entry = *wire.add_generations();
    entry.set_generation(counters.generation);
    entry.set_round(counters.round);
    entry.set_calm(counters.calm);
    EncodeList(counters.pushed, entry.mutable_pushed());
  }
  EncodeList(averaging.bounds.values, wire.mutable_bounds());
  EncodeList(averaging.bounds.owners, wire.mutable_bound_owners());
}

Averaging Decode(const v1::Averaging& wire) {
  Averaging averaging{.bounds = {DecodeList(wire.bounds()), DecodeList(wire.bound_owners())}};
  for (const v1::Averaging::Counters& entry : wire.generations()) {
    averaging.generations.push_back(
        {entry.generation(), entry.round(), entry.calm(), DecodeList(entry.pushed())});
  }
  return averaging;
}

void Encode(const SumRequest& request, v1::SurveyCall& wire) {
  wire.set_number(request.number);
  wire.set_tag(request.tag);
  wire.set_leap(request.is_newton_step);
  EncodeList(request.point, wire.mutable_point());
  if (request.exact) Encode(*request.exact, *wire.mutable_exact());
  wire.set_without_curvature(request.without_curvature);
  if (request.leader != kLeaderInTurn) wire.set_chair(request.leader);
  wire.set_width(request.width);
  if (request.query) Encode(*request.query, *wire.mutable_query());
  wire.set_shape(request.shape);
}

SumRequest Decode(const v1::SurveyCall& wire) {
  const int chair = static_cast<int>(std::min<uint32_t>(wire.chair(), kMaxAgents));
  return {.number = wire.number(),
          .tag = wire.tag(),
          .is_newton_step = wire.leap(),
          .point = DecodeList(wire.point()),
          .exact = wire.has_exact() ? asysonata::Decode(wire.exact()) : nullptr,
          .without_curvature = wire.without_curvature(),
          .leader = wire.has_chair() ? chair : kLeaderInTurn,
          .width = wire.width(),
          .query = wire.has_query() ? asysonata::Decode(wire.query()) : nullptr,
          .shape = wire.shape()};
}

void Encode(const PartialSum& partial_sum, v1::Tally& wire) {
  wire.set_number(partial_sum.number);
  wire.set_tag(partial_sum.tag);
  wire.set_recipient(partial_sum.recipient);
  Encode(partial_sum.totals, *wire.mutable_totals());
}

PartialSum Decode(const v1::Tally& wire) {
  return {wire.number(), wire.tag(), wire.recipient(), Decode(wire.totals())};
}

void Encode(const OuterState& outer, v1::Finding& wire) {
  wire.set_number(outer.number);
  wire.set_tag(outer.tag);
  EncodeList(outer.best_point, wire.mutable_anchor());
  Encode(outer.totals, *wire.mutable_totals());
  wire.set_accepted(outer.accepted);
  wire.set_error(outer.error);
  wire.set_decrement(outer.decrement);
  wire.set_step_factor(outer.step_factor);
  wire.set_rounds(outer.rounds);
  wire.set_leap_length(outer.newton_length);
  wire.set_leaps_due(outer.rounds == 0 ? kStepsDueForRelease : 0);
  wire.set_stalls(outer.stalls);
  wire.set_error_before_stalls(outer.error_before_stalls);
  wire.set_dependent(outer.dependent);
  wire.set_nearly_collinear(outer.nearly_collinear);
  wire.set_flattest(outer.flattest);
  Encode(outer.refinement, *wire.mutable_refinement());
  wire.set_shape(outer.shape);
}

OuterState Decode(const v1::Finding& wire) {
  return {.number = wire.number(),
          .tag = wire.tag(),
          .best_point = DecodeList(wire.anchor()),
          .totals = Decode(wire.totals()),
          .accepted = wire.accepted(),
          .error = wire.error(),
          .decrement = wire.decrement(),
          .step_factor = wire.step_factor(),
          .rounds = wire.rounds(),
          .newton_length = wire.leap_length(),
          .stalls = wire.stalls(),
          .error_before_stalls = wire.error_before_stalls(),
          .dependent = wire.dependent(),
          .nearly_collinear = wire.nearly_collinear(),
          .flattest = wire.has_flattest() ? wire.flattest() : 1,
          .refinement = Decode(wire.refinement()),
          .shape = wire.shape()};
}

void Encode(const Verdict& verdict, v1::Verdict& wire) {
  wire.set_status(std::string(OutcomeName(verdict.outcome)));
  wire.set_bad_input(verdict.bad_input);
  wire.set_message(verdict.message);
  EncodeList(verdict.warnings, wire.mutable_warnings());
  wire.set_survey(verdict.all_reduce);
  wire.set_rows(verdict.rows);
  wire.set_objective(verdict.objective);
  wire.set_gradient_norm(verdict.gradient_norm);
  wire.set_error(verdict.error);
  EncodeList(verdict.point, wire.mutable_point());
  EncodeList(verdict.standard_errors, wire.mutable_standard_errors());
  wire.set_degrees_of_freedom(verdict.degrees_of_freedom);
  wire.set_deviance(verdict.deviance);
  wire.set_aic(verdict.aic);
  for (const auto& [name, member] : kFitStatistics) {
    const std::optional<double>& value = verdict.statistics.*member;
    if (!value) continue;
    v1::Verdict::Statistic& entry = *wire.add_statistics();
    entry.set_name(name);
    entry.set_value(*value);
  }
  EncodeList(verdict.covariance, wire.mutable_covariance());
  EncodeList(verdict.left_out, wire.mutable_left_out());
}

Verdict Decode(const v1::Verdict& wire) {
  FitStatistics statistics;
  for (const v1::Verdict::Statistic& entry : wire.statistics()) {
    for (const auto& [name, member] : kFitStatistics) {
      if (entry.name() == name) statistics.*member = entry.value();
    }
  }
  // Agents never share `stopped`, so validation refuses an unknown status too.
  return {.outcome = ParseOutcome(wire.status()).value_or(Outcome::kStopped),
          .bad_input = wire.bad_input(),
          .message = wire.message(),
          .warnings = DecodeList(wire.warnings()),
          .all_reduce = wire.survey(),
          .rows = wire.rows(),
          .objective = wire.objective(),
          .gradient_norm = wire.gradient_norm(),
          .error = wire.error(),
          .point = DecodeList(wire.point()),
          .standard_errors = DecodeList(wire.standard_errors()),
          .degrees_of_freedom = wire.degrees_of_freedom(),
          .deviance = wire.deviance(),
          .aic = wire.aic(),
          .statistics = statistics,
          .covariance = DecodeList(wire.covariance()),
          .left_out = DecodeList(wire.left_out())};
}

}  // namespace asysonata
