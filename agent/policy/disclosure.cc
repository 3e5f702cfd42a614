#include "agent/policy/disclosure.h"

#include <algorithm>
#include <iterator>

#include "agent/family/linear_family.h"
#include "agent/spec/refusal.h"

namespace asysonata {
namespace {

using Phrases = std::vector<std::string>;

std::vector<SentColumn> SentColumns(const Spec& spec, const Schema& own) {
  const auto describe = [&](const ColumnSchema& column, bool is_label) {
    SentColumn sent{.name = column.name, .is_label = is_label, .levels = column.levels};
    if (!column.levels.empty()) {
      sent.type = "categories";
    } else if (own.kind == Schema::Kind::kSignal) {
      sent.type = "numbers";
    } else if (column.numeric_site != kNoSite) {
      sent.type = "numbers";
      if (!spec.privacy.secure_sums && !is_label && spec.task != Task::kDescribe)
        sent.rounded_mean = column.least_mean;
    }
    return sent;
  };
  std::vector<SentColumn> columns;
  columns.reserve(own.columns.size() + 1);
  for (const ColumnSchema& column : own.columns) columns.push_back(describe(column, false));
  if (FitsModel(spec.task) && !HasOwnObjective(spec)) {
    columns.push_back(describe(own.label, true));
  }
  return columns;
}

Phrases FactsOfRows(const Spec& spec, const Schema& own) {
  Phrases facts = {own.has_rows ? "that the site has rows" : "that the site has no rows"};
  if (own.kind == Schema::Kind::kLibsvm) {
    facts.push_back(Concat("the largest LIBSVM index, ", own.dimension, ", and that index 0 is ",
                           own.has_index_zero ? "used" : "not used"));
  }
  if (spec.privacy.secure_sums) return facts;
  const auto has_groups = [](const ColumnSchema& column) { return !column.groups.of_site.empty(); };
  if (has_groups(own.label) || std::ranges::any_of(own.columns, has_groups)) {
    facts.emplace_back("which sites share levels with this one, and which levels that group has");
  }
  if (!own.habits.without_positive.empty()) {
    facts.emplace_back("that no label here is in data.positive");
  }
  return facts;
}

Phrases SentFacts(const Spec& spec, const Schema& own) {
  if (spec.task == Task::kTrack) {
    return {"the names of the signal",
            "the signal itself, with the site's id, while it is the least or the greatest known"};
  }
  const bool external = HasOwnObjective(spec);
  Phrases facts = external ? Phrases{"the objective's dimension"} : FactsOfRows(spec, own);
  const char* hashed = external ? "the objective's answer at its start point" : "the data";
  if (spec.privacy.secure_sums) {
    facts.push_back(Concat("a keyed hash of ", hashed, ", against which no guess can be tested"));
    facts.emplace_back("a fresh public key, signed under TLS");
  } else if (spec.task != Task::kFollow || external) {
    facts.push_back(Concat("a 64-bit hash of ", hashed));
  }
  return facts;
}

Phrases SumsAfterFit(const ModelSpec& model) {
  const LinearFamily& family = *model.family().AsLinearFamily();
  Phrases sums = {family.has_event_times()
                      ? "the count of events, and of those that gain or lose along a direction"
                      : "the sums of the weights, the labels and the offsets"};
  if (family.traits().has_shape) sums.emplace_back("the likelihood's slope in theta");
  if (model.l1 == 0 && model.l2 == 0 && family.is_convex()) {
    sums.emplace_back(
        "if the standard errors need them, the expected information, the squared residuals and the "
        "null model's likelihood");
  }
  if (model.errors.is_sandwich()) {
    sums.emplace_back(
        model.errors.is_clustered()
            ? "the count of clusters, and the sum of the products of each cluster's gradient"
            : "the sum of the products of each row's gradient");
  }
  if (SetsSitesApart(model))
    sums.emplace_back("for site(), sums over this site's rows alone, which no mask hides");
  return sums;
}

Phrases KindsOfSums(const Spec& spec) {
  constexpr char kAtPoints[] = "the objective's value, gradient and Hessian at each point";
  if (spec.task == Task::kTrack) return {"sums from which the site's signal can be worked out"};
  if (spec.task == Task::kFollow) {
    return {"the row count", kAtPoints,
            "the same after every change of the data, from which a new row can be worked out"};
  }
  if (HasOwnObjective(spec)) return {"the start point", kAtPoints};
  const bool masked = spec.privacy.secure_sums;
  Phrases sums = {"the row count"};
  if (spec.task == Task::kAverage) {
    sums.emplace_back(
        "sums from which each column's mean and each level's count can be worked out");
    return sums;
  }
  if (spec.task == Task::kDescribe) {
    sums.insert(sums.end(),
                {"which entries of the description the site withholds",
                 "for the others, in all rows and in each group: each column's count of cells and "
                 "of missing ones, its sum and sum of squares, or each level's count"});
    return sums;
  }
  sums.emplace_back(kAtPoints);
  std::ranges::move(SumsAfterFit(spec.model), std::back_inserter(sums));
  if (masked) {
    sums.insert(sums.end(), {"each column's sum and sum of squares",
                             "in a wide or robust model, sums that show the usual size of a cell"});
  } else {
    sums.insert(
        sums.end(),
        {"the site's own first point, if the fit starts from the mean of those",
         "the size of each column's largest cell, and of far-out cells, as a power of two"});
  }
  sums.emplace_back(
      "in a refinement, the sums of products of the columns, sums over the rows that a direction "
      "does not separate, and sums of powers of each row's move");
  return sums;
}

}  // namespace

Disclosure DisclosureOf(const Spec& spec, int self, const Schema& own) {
  Disclosure disclosure{.masked = spec.privacy.secure_sums};
  for (const Link& link : spec.graph.out(self)) {
    disclosure.recipients.push_back(spec.graph.id(link.peer));
  }
  if (spec.agents[self].relay) {
    disclosure.sums = {"only what the other sites send, since a relay has no data"};
    return disclosure;
  }
  disclosure.columns = SentColumns(spec, own);
  disclosure.facts = SentFacts(spec, own);
  disclosure.sums = KindsOfSums(spec);
  return disclosure;
}

}  // namespace asysonata
