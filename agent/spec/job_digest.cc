#include "agent/base/hash.h"
#include "agent/formula/formula.h"
#include "agent/spec/spec.h"

namespace asysonata {
namespace {

// A key that is not set leaves the digest as it was before there was such a key.
void HashIfSet(const char* key, const std::string& value, Hasher& hasher) {
  if (!value.empty()) hasher.AddText(key).AddText(value);
}

void HashModelOptions(const ModelSpec& model, Hasher& hasher) {
  if (!model.formula.empty()) {
    const absl::StatusOr<Formula> formula = ParseFormula(model.formula);
    HashIfSet("formula", formula.ok() ? formula->text : model.formula, hasher);
  }
  HashIfSet("link", model.link, hasher);
  if (model.l1 > 0) hasher.AddText("l1").AddNumber(model.l1);
  if (!model.errors.is_sandwich()) return;
  hasher.AddText("standard_errors").AddInteger(static_cast<uint64_t>(model.errors.kind));
  hasher.AddText(model.errors.cluster);
}

}  // namespace

std::vector<BlockDigest> BlockDigests(const Spec& spec) {
  Hasher hasher;
  std::vector<BlockDigest> digests;
  const auto end_block = [&](const char* key) { digests.push_back({key, hasher.Finish()}); };
  const auto add_all = [&hasher](const std::vector<std::string>& texts) {
    hasher.AddInteger(texts.size());
    for (const std::string& text : texts) hasher.AddText(text);
  };
  hasher.AddText(spec.unnamed ? "" : spec.name);
  end_block("name");
  hasher.AddText(TaskName(spec.task));
  end_block("task");
  hasher.AddText(LossName(spec.model.loss)).AddNumber(spec.model.l2);
  hasher.AddInteger(spec.model.intercept);
  HashModelOptions(spec.model, hasher);
  end_block("model");

  // `columns` describes one site's file, like its dialect; the schema compares the names.
  const DataSpec& data = spec.data;
  hasher.AddText(data.label.value_or("")).AddInteger(data.drop_missing);
  hasher.AddInteger(static_cast<uint64_t>(data.split));
  for (const auto* texts : {&data.positive, &data.features, &data.ignore, &data.categorical}) {
    add_all(*texts);
  }
  if (const auto& marks = data.translation.missing_marks) {
    hasher.AddText("missing_marks");
    add_all({marks->begin(), marks->end()});
  }
  for (const auto& [column, values] : data.translation.recode) {
    hasher.AddText("recode").AddText(column).AddInteger(values.size());
    for (const auto& [from, to] : values) hasher.AddText(from).AddText(to);
  }
  HashIfSet("weights", data.weights.value_or(""), hasher);
  HashIfSet("by", data.by.value_or(""), hasher);
  for (const auto& [column, level] : data.reference) {
    hasher.AddText("reference").AddText(column).AddText(level);
  }
  if (data.window > 0) hasher.AddText("window").AddInteger(data.window);
  end_block("data");

  add_all(spec.graph.ids());
  for (const AgentSpec& agent : spec.agents) {
    if (agent.relay) hasher.AddText("relay").AddText(agent.id);
    // Two ends that disagreed on this could each wait for the other to dial.
    if (!agent.inbound) hasher.AddText("inbound").AddText(agent.id);
  }
  end_block("agents");
  for (const Edge& edge : spec.graph.edges()) {
    hasher.AddInteger(edge.from).AddInteger(edge.to).AddNumber(edge.weight);
  }
  end_block("graph");

  const SolverOptions& solver = spec.solver;
  hasher.AddText(MethodName(spec.method)).AddNumber(solver.step.value_or(0));
  hasher.AddNumber(solver.step_decay).AddInteger(solver.precondition).AddNumber(solver.tolerance);
  if (solver.min_sites > 0) hasher.AddText("min_sites").AddInteger(solver.min_sites);
  end_block("solver");

  if (spec.privacy.secure_sums) {
    hasher.AddText("secure_sums");
    end_block("privacy");
  }
  return digests;
}

uint64_t JobDigest(const Spec& spec) { return BlockDigests(spec).back().digest; }

}  // namespace asysonata
