#include "tests/unit/solver/synthetic_job.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>
#include <string>
#include <utility>

#include "sim/oracle.h"
#include "tests/unit/solver/memory_site.h"

namespace asysonata {
namespace {

using Wide = long double;

std::vector<std::string> NumberedIds(int agents) {
  std::vector<std::string> ids;
  ids.reserve(agents);
  for (int agent = 0; agent < agents; ++agent) ids.push_back("agent-" + std::to_string(agent));
  return ids;
}

// The first and second derivative of a row's term in its margin.
std::pair<Wide, Wide> Derivatives(Loss loss, Wide margin, Wide label) {
  if (loss == Loss::kLeastSquares) return {margin - label, 1};
  if (loss == Loss::kPoisson) return {std::exp(margin) - label, std::exp(margin)};
  if (loss == Loss::kRobust)
    return {std::abs(margin) < 1 ? 0.75 * label * (margin * margin - 1) : 0, 0};
  const Wide chance = 1 / (1 + std::exp(-margin));
  return {chance - (label + 1) / 2, chance * (1 - chance)};
}

// Adds a site's Hessian to the first columns of `system`, and its gradient to the last.
void AddSite(const ModelSpec& model, const Design& design, const Vector& x, bool with_hessian,
             std::vector<std::vector<Wide>>& system) {
  const int size = design.features + 1;
  const double* values = std::get<DenseRows>(design.matrix).values.data();
  std::vector<Wide> storage(size, 1);
  Wide* row = storage.data();
  for (int64_t r = 0; r < design.rows; ++r) {
    Wide margin = x.back();
    for (int j = 0; j < design.features; ++j) margin += (row[j] = *values++) * x[j];
    const auto [slope, curvature] = Derivatives(model.loss, margin, design.targets[r]);
    for (int i = 0; i < size; ++i) {
      Wide* line = system[i].data();
      line[size] += slope * row[i];
      for (int j = 0; with_hessian && j < size; ++j) line[j] += curvature * row[i] * row[j];
    }
  }
  for (int j = 0; j < design.features; ++j) {
    system[j][j] += design.rows * model.l2;
    system[j][size] += design.rows * model.l2 * x[j];
  }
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
      designs_(spec.graph.size()),
      sites_(spec.graph.size()) {
  for (int j = 0; j < shape.features; ++j) {
    scales_.push_back(std::pow(10, shape.scale_decades * random_.Uniform(-0.5, 0.5)));
    truth_.push_back(random_.Normal() / std::sqrt(2.0 * shape.features));
  }
  for (int agent = 0; agent < spec.graph.size(); ++agent) RedrawSite(agent);
}

std::vector<ModelSite*> SyntheticJob::sites() const { return Borrow(sites_); }

void SyntheticJob::RedrawSite(int agent) {
  designs_[agent] = DrawDesign();
  sites_[agent] = MakeMemorySite(spec, agent, designs_[agent], false);
}

Design SyntheticJob::DrawDesign() {
  Design design{.rows = random_.Between(shape_.fewest_rows, shape_.most_rows),
                .features = shape_.features};
  Vector shifts(shape_.features);
  for (double& shift : shifts) shift = shape_.site_shift * random_.Normal();
  for (int64_t r = 0; r < design.rows; ++r) {
    double margin = 0.3;
    for (int j = 0; j < shape_.features; ++j) {
      const double value = shifts[j] + random_.Normal();
      margin += truth_[j] * value;
      std::get<DenseRows>(design.matrix).values.push_back(value * scales_[j]);
    }
    const double noisy = margin + random_.Normal();
    const Loss loss = spec.model.loss;
    design.targets.push_back(loss == Loss::kLeastSquares ? noisy
                             : loss == Loss::kPoisson    ? std::ceil(std::exp(noisy))
                             : noisy > 0                 ? 1
                                                         : -1);
  }
  return design;
}

Vector SyntheticJob::Gradient(int agent, const Vector& x) const {
  std::vector system(x.size(), std::vector<Wide>(x.size() + 1, 0));
  AddSite(spec.model, designs_[agent], x, false, system);
  Vector gradient;
  for (const auto& line : system) gradient.push_back(static_cast<double>(line.back()));
  return gradient;
}

Vector SyntheticJob::PooledGradient(const Vector& x) const {
  Vector sum(x.size(), 0.0);
  for (int agent = 0; agent < spec.graph.size(); ++agent) {
    std::ranges::transform(sum, Gradient(agent, x), sum.begin(), std::plus());
  }
  return sum;
}

bool SyntheticJob::IsUnbounded() const {
  const auto has_one_label = [&](const Design& design) {
    return std::ranges::count(design.targets, designs_[0].targets[0]) == design.rows;
  };
  return spec.task == Task::kFit && spec.model.loss == Loss::kLogistic &&
         std::ranges::all_of(designs_, has_one_label);
}

Vector SyntheticJob::Answer() const {
  if (spec.task == Task::kAverage) {
    Vector mean(shape_.features, 0.0);
    double rows = 0;
    for (const Design& design : designs_) rows += static_cast<double>(design.rows);
    for (const Design& design : designs_) {
      const Vector& values = std::get<DenseRows>(design.matrix).values;
      for (size_t at = 0; at < values.size(); ++at) mean[at % mean.size()] += values[at] / rows;
    }
    return mean;
  }
  const int size = shape_.features + 1;
  Vector x(size, 0.0);
  for (int iteration = 0; iteration < 500; ++iteration) {
    std::vector system(size, std::vector<Wide>(size + 1, 0));
    for (const Design& design : designs_) AddSite(spec.model, design, x, true, system);
    for (int pivot = 0; pivot < size; ++pivot) {
      for (int i = 0; i < size; ++i) {
        const Wide factor = i == pivot ? 0 : system[i][pivot] / system[pivot][pivot];
        for (int j = pivot; j <= size; ++j) system[i][j] -= factor * system[pivot][j];
      }
    }
    // Damped so that no standardised parameter moves by more than about one.
    Wide length = 0;
    for (int j = 0; j < size; ++j) {
      length += std::abs(system[j][size] / system[j][j]) * (j < shape_.features ? scales_[j] : 1);
    }
    for (int j = 0; j < size; ++j)
      x[j] -= system[j][size] / system[j][j] / std::max<Wide>(length, 1);
    if (length < 1e-11) return x;
  }
  ADD_FAILURE() << "the pooled solve did not converge";
  return x;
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
