#include "tests/unit/solver/synthetic_job.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>
#include <string>
#include <utility>

#include "agent/base/vectors.h"
#include "agent/result/verdicts.h"
#include "agent/solvers/fit_solver.h"
#include "sim/oracle.h"
#include "tests/unit/solver/memory_site.h"
#include "tests/unit/solver/model_draw.h"

namespace asysonata {
namespace {

using Wide = long double;

std::vector<std::string> NumberedIds(int agents) {
  std::vector<std::string> ids;
  ids.reserve(agents);
  for (int agent = 0; agent < agents; ++agent) ids.push_back("agent-" + std::to_string(agent));
  return ids;
}

// The derivative of a row's term in its margin.
Wide Slope(Loss loss, Wide margin, Wide label) {
  if (loss == Loss::kLeastSquares) return margin - label;
  if (loss == Loss::kPoisson) return std::exp(margin) - label;
  if (loss == Loss::kRobust) return std::abs(margin) < 1 ? 0.75 * label * (margin * margin - 1) : 0;
  return -label / (1 + std::exp(label * margin));
}

}  // namespace

Digraph CirculantGraph(int agents, const std::vector<int>& hops) {
  std::vector<Edge> edges;
  for (int from = 0; from < agents; ++from) {
    for (const int hop : hops) edges.push_back({from, (from + hop) % agents});
  }
  return {NumberedIds(agents), edges};
}

Digraph RandomGraph(int agents, int extra_edges, double weight_spread, Random& random) {
  std::vector<int> order(agents);
  std::iota(order.begin(), order.end(), 0);
  random.Shuffle(order);
  std::set<std::pair<int, int>> pairs;
  for (int k = 0; k < agents; ++k) pairs.emplace(order[k], order[(k + 1) % agents]);
  for (int k = 0; k < extra_edges; ++k) {
    const int from = random.Between(0, agents - 1);
    pairs.emplace(from, random.Between(0, agents - 1));
  }
  std::vector<Edge> edges;
  for (const auto& [from, to] : pairs) {
    if (from != to) edges.push_back({from, to, std::pow(weight_spread, random.Uniform(-1, 1))});
  }
  return {NumberedIds(agents), edges};
}

Spec SpecOn(Digraph graph, Task task) {
  Spec spec{.task = task, .graph = std::move(graph)};
  for (const std::string& id : spec.graph.ids()) spec.agents.push_back({.id = id});
  return spec;
}

SyntheticJob::SyntheticJob(Spec job, const Shape& shape, uint64_t seed)
    : spec(std::move(job)),
      shape_(shape),
      random_(seed, 1),
      rows_(spec.graph.size()),
      bowls_(spec.graph.size()),
      sites_(spec.graph.size()) {
  for (int j = 0; j < shape.features; ++j) {
    scales_.push_back(std::pow(10, shape.scale_decades * random_.Uniform(-0.5, 0.5)));
    truth_.push_back(random_.Normal() / std::sqrt(2.0 * shape.features));
  }
  for (int agent = 0; agent < spec.graph.size(); ++agent) RedrawSite(agent);
}

std::vector<ModelSite*> SyntheticJob::sites() const { return Borrow(sites_); }

uint64_t SyntheticJob::rows() const {
  uint64_t rows = 0;
  for (const PooledRows& data : rows_) rows += data.rows.size();
  return rows;
}

void SyntheticJob::RedrawSite(int agent) {
  if (spec.model.loss == Loss::kExternal) {
    if (spec.task == Task::kFollow && bowls_[agent]) {
      *bowls_[agent] = *DrawBowl();
      return;
    }
    bowls_[agent] = spec.agents[agent].relay ? nullptr : DrawBowl();
    sites_[agent] = MakeObjectiveSite(agent, bowls_[agent].get(), spec.task);
    return;
  }
  rows_[agent] = DrawRows();
  if (spec.agents[agent].relay) rows_[agent] = rows_[agent].Emptied();
  for (int& stratum : rows_[agent].strata) stratum += 2 * agent;
  if (agent == 0 && shape_.far_cell != 0) rows_[agent].rows[0][0] = shape_.far_cell;
  sites_[agent] =
      MakeMemorySite(spec, agent, DesignOf(rows_[agent], shape_.features + shape_.padding), false);
}

std::unique_ptr<BowlObjective> SyntheticJob::DrawBowl() {
  Vector centre = truth_;
  for (double& entry : centre) entry += shape_.site_shift * random_.Normal();
  return std::make_unique<BowlObjective>(centre, scales_, Vector(centre.size(), 0.0));
}

PooledRows SyntheticJob::DrawRows() {
  PooledRows data{.model = spec.model,
                  .classes = spec.model.loss == Loss::kSoftmax ? 3 : 2,
                  .has_weights = shape_.has_weights,
                  .has_offsets = shape_.has_offsets};
  data.rows.resize(random_.Between(shape_.fewest_rows, shape_.most_rows));
  Vector shifts(shape_.features);
  for (double& shift : shifts) shift = shape_.site_shift * random_.Normal();
  for (Vector& row : data.rows) {
    double margin = 0.3;
    for (int j = 0; j < shape_.features; ++j) {
      const double value = shifts[j] + random_.Normal();
      margin += truth_[j] * value;
      row.push_back(value * scales_[j]);
    }
    const double noisy = margin + shape_.noise * random_.Normal();
    data.targets.push_back(DrawTarget(noisy, data.targets.size()));
    DrawRoles(margin, data);
  }
  return data;
}

double SyntheticJob::DrawTarget(double noisy_margin, size_t position) {
  switch (spec.model.loss) {
    case Loss::kLeastSquares:
      return noisy_margin;
    case Loss::kPoisson:
      return std::ceil(std::exp(noisy_margin));
    case Loss::kGamma:
      return std::exp(noisy_margin);
    case Loss::kNegativeBinomial:
      return DrawOverdispersed(random_, noisy_margin);
    case Loss::kCox:
      return random_.Chance(0.7);
    case Loss::kSoftmax:
      // With a ridge, a class that no row has would still be unbounded, and no file can give one.
      return position < 3 ? static_cast<int>(position) : (noisy_margin > 0) + (noisy_margin > 1);
    default:
      return noisy_margin > 0 ? 1 : -1;
  }
}

void SyntheticJob::DrawRoles(double margin, PooledRows& data) {
  if (data.has_weights) data.weights.push_back(std::pow(10, random_.Uniform(-1, 1)));
  if (data.has_offsets) data.offsets.push_back(random_.Uniform());
  if (spec.model.loss != Loss::kCox) return;
  const Spell spell = DrawSpell(random_, margin);
  data.strata.push_back(random_.Between(0, 1));
  data.stops.push_back(spell.stop);
  if (shape_.enters_late) data.starts.push_back(spell.start);
}

Vector SyntheticJob::Gradient(int agent, const Vector& x) const {
  if (!bowls_[agent]) return GradientOf(rows_[agent], x);
  Vector gradient(x.size(), 0.0);
  EXPECT_TRUE(bowls_[agent]->Evaluate(x, gradient).ok());
  return gradient;
}

Vector SyntheticJob::GradientOf(const PooledRows& data, const Vector& x) const {
  Vector gradient(x.size(), 0.0);
  std::vector<Wide> sums(shape_.features + 1, 0);
  for (size_t r = 0; r < data.rows.size(); ++r) {
    const double* row = data.rows[r].data();
    Wide margin = x.back();
    for (int j = 0; j < shape_.features; ++j) margin += Wide{row[j]} * x[j];
    const Wide slope = Slope(spec.model.loss, margin, data.targets[r]);
    for (int j = 0; j < shape_.features; ++j) sums[j] += slope * row[j] + spec.model.l2 * x[j];
    sums.back() += slope;
  }
  std::copy_n(sums.begin(), shape_.features, gradient.begin());
  gradient.back() = static_cast<double>(sums.back());
  return gradient;
}

Vector SyntheticJob::PooledGradient(const Vector& x) const {
  Vector sum(x.size(), 0.0);
  for (int agent = 0; agent < spec.graph.size(); ++agent) {
    std::ranges::transform(sum, Gradient(agent, x), sum.begin(), std::plus());
  }
  return sum;
}

SyntheticJob::Contents SyntheticJob::ContentsOf(int agent) const {
  return {rows_[agent], bowls_[agent] ? bowls_[agent]->centre() : Vector()};
}

std::vector<SyntheticJob::Contents> SyntheticJob::AllContents() const {
  std::vector<Contents> sites;
  sites.reserve(rows_.size());
  for (int agent = 0; agent < spec.graph.size(); ++agent) sites.push_back(ContentsOf(agent));
  return sites;
}

PooledRows::Optimum SyntheticJob::BowlsOptimum(const std::vector<Contents>& sites) const {
  PooledRows::Optimum optimum;
  for (int j = 0; j < shape_.features; ++j) {
    double above = 0;
    double below = 0;
    for (const Contents& site : sites) {
      if (site.centre.empty()) continue;
      above += std::exp(site.centre[j]);
      below += std::exp(-site.centre[j]);
    }
    optimum.point.push_back(std::log(above / below) / 2);
    optimum.scales.push_back(1 / std::sqrt(scales_[j] * std::sqrt(above * below)));
  }
  return optimum;
}

std::optional<PooledRows::Optimum> SyntheticJob::Optimum() const {
  return OptimumOf(AllContents());
}

std::optional<PooledRows::Optimum> SyntheticJob::OptimumOf(
    const std::vector<Contents>& sites) const {
  if (bowls_[0]) return BowlsOptimum(sites);
  PooledRows all = rows_[0].Emptied();
  all.model = spec.model;
  for (const Contents& site : sites) {
    for (size_t row = 0; row < site.rows.rows.size(); ++row) all.Append(site.rows, row);
  }
  std::optional<PooledRows::Optimum> optimum = all.Solve({});
  for (int k = all.outputs(); optimum && k > 0; --k) {
    for (Vector* values : {&optimum->point, &optimum->scales}) {
      values->insert(values->begin() + k * shape_.features, shape_.padding, 0.0);
    }
  }
  return optimum;
}

Vector SyntheticJob::Answer() const { return AnswerOf(AllContents()); }

Vector SyntheticJob::AnswerOf(const std::vector<Contents>& sites) const {
  if (spec.task != Task::kAverage) return OptimumOf(sites).value_or(PooledRows::Optimum{}).point;
  Vector mean(shape_.features, 0.0);
  double rows = 0;
  for (const Contents& site : sites) rows += static_cast<double>(site.rows.rows.size());
  for (const Contents& site : sites) {
    for (const Vector& row : site.rows.rows) AddScaled(1 / rows, row, mean);
  }
  return mean;
}

double RelativeError(const Vector& x, const Vector& answer) {
  if (x.size() != answer.size()) return kNever;
  double error = 0;
  double size = 0;
  for (size_t j = 0; j < x.size(); ++j) {
    error += (x[j] - answer[j]) * (x[j] - answer[j]);
    size += answer[j] * answer[j];
  }
  return std::sqrt(error / size);
}

std::unique_ptr<Solver> MakeSecantSolver(const SolverSetting& setting, const SolverStart& start) {
  const ProblemTraits& traits = start.problem->traits();
  FitMethod method = ChooseFitMethod(*start.problem, setting.options, setting.mixing, true);
  const bool may = method.keeps_lead && traits.refinable &&
                   traits.curvature == Curvature::kConvexHessian && !traits.quadratic;
  method.takes_secant_steps = [may](double /*rows*/) { return may; };
  return std::make_unique<FitSolver>(setting, method, start.problem, VerdictWording(), start.outer);
}

bool RunToEnd(VirtualNetwork& network, Seconds duration) {
  return network.events().RunUntil(network.events().now() + duration,
                                   [&] { return network.AllDone(); });
}

void ExpectAnswer(const VirtualNetwork& network, int agents, const Vector& answer) {
  for (int agent = 0; agent < agents; ++agent) {
    const auto verdict = network.agent(agent)->verdict();
    ASSERT_TRUE(verdict) << "agent " << agent;
    ASSERT_EQ(verdict->outcome, Outcome::kConverged) << verdict->message;
    EXPECT_EQ(verdict->point, network.agent(0)->verdict()->point);
  }
  EXPECT_LE(RelativeError(network.agent(0)->point(), answer), 1e-6);
}

}  // namespace asysonata
