#include "sim/experiment_data.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <set>
#include <utility>

#include "absl/strings/str_cat.h"
#include "agent/base/status_macros.h"
#include "agent/base/vectors.h"
#include "agent/data/site_data.h"
#include "agent/model/linear_model.h"
#include "agent/optim/dense_inverse.h"
#include "agent/optim/packed_matrix.h"

namespace asysonata {
namespace {

Design DrawNormalDesign(int rows, int features, Random& random) {
  return {.rows = rows,
          .features = features,
          .matrix = DenseRows{DrawNormalVector(rows * features, random)}};
}

Vector& ValuesOf(Design& design) { return std::get<DenseRows>(design.matrix).values; }

std::span<const double> DenseRow(const Design& design, int64_t row) {
  return std::span(std::get<DenseRows>(design.matrix).values)
      .subspan(row * design.features, design.features);
}

// By power iteration on M M', which is the smaller product.
double SpectralNorm(const Design& design) {
  Vector gram;
  for (int j = 0; j < design.rows; ++j) {
    for (int i = j; i < design.rows; ++i)
      gram.push_back(Dot(DenseRow(design, i), DenseRow(design, j)));
  }
  Vector direction(design.rows, 1.0);
  for (int iteration = 0; iteration < 300; ++iteration) {
    Scale(1 / Norm(direction), direction);
    direction = MultiplyPacked(gram, direction);
  }
  return std::sqrt(Norm(direction));
}

std::shared_ptr<LocalProblem> MakeProblem(const ModelSpec& model, Design design) {
  return std::make_shared<LinearModel>(model, std::make_shared<Design>(std::move(design)));
}

void ScaleToUnitRange(Design& design) {
  Vector& values = ValuesOf(design);
  for (int j = 0; j < design.features; ++j) {
    double low = kNever;
    double high = -kNever;
    for (size_t at = j; at < values.size(); at += design.features) {
      low = std::min(low, values[at]);
      high = std::max(high, values[at]);
    }
    for (size_t at = j; at < values.size(); at += design.features) {
      values[at] = high > low ? (values[at] - low) / (high - low) : 0;
    }
  }
}

}  // namespace

Digraph DrawPaperGraph(int out_degree, Random& random) {
  std::vector<std::string> ids;
  std::vector<Edge> edges;
  for (int from = 0; from < kPaperAgents; ++from) {
    ids.push_back(absl::StrCat("agent-", from));
    std::set<int> hops = {1};
    while (std::ssize(hops) < out_degree) hops.insert(random.Between(2, kPaperAgents - 1));
    for (const int hop : hops) edges.push_back({from, (from + hop) % kPaperAgents});
  }
  return {std::move(ids), std::move(edges)};
}

Vector DrawNormalVector(int size, Random& random) {
  Vector values(size);
  for (double& value : values) value = random.Normal();
  return values;
}

Problems DrawLeastSquares(Random& random) {
  const Vector truth = DrawNormalVector(200, random);
  Problems problems;
  for (int agent = 0; agent < kPaperAgents; ++agent) {
    // The paper's term is twice ours, so both sides are multiplied by the root of two.
    Design design = DrawNormalDesign(30, 200, random);
    Scale(std::numbers::sqrt2 / SpectralNorm(design), ValuesOf(design));
    for (int row = 0; row < design.rows; ++row) {
      const double noise = std::numbers::sqrt2 * 0.2 * random.Normal();
      design.targets.push_back(Dot(DenseRow(design, row), truth) + noise);
    }
    problems.push_back(
        MakeProblem({.loss = Loss::kLeastSquares, .intercept = false}, std::move(design)));
  }
  return problems;
}

Problems DrawLogistic(Random& random) {
  const Vector truth = DrawNormalVector(100, random);
  Problems problems;
  for (int agent = 0; agent < kPaperAgents; ++agent) {
    Design design = DrawNormalDesign(20, 100, random);
    for (int row = 0; row < design.rows; ++row) {
      const double chance = 1 / (1 + std::exp(-Dot(DenseRow(design, row), truth)));
      design.targets.push_back(random.Chance(chance) ? 1 : -1);
    }
    problems.push_back(MakeProblem({.loss = Loss::kLogistic, .l2 = 2 * 0.01, .intercept = false},
                                   std::move(design)));
  }
  return problems;
}

absl::StatusOr<Design> ReadCleveland(const std::filesystem::path& file) {
  // Read as a regression, so that the label's grades stay numbers.
  Spec spec{
      .path = file, .agents = {{.id = "cleveland", .data = file}}, .graph = {{"cleveland"}, {}}};
  ASSIGN_OR_RETURN(const auto data, LoadSiteData(spec, 0));
  ASSIGN_OR_RETURN(Design design, data->Encode(data->schema()));
  if (design.features != 13 || design.rows < kPaperAgents ||
      !std::holds_alternative<DenseRows>(design.matrix)) {
    return absl::InvalidArgumentError(absl::StrCat(
        file.string(), ": has ", design.rows, " complete rows of ", design.features,
        " features; the experiment needs a table like processed.cleveland.data, with 297 of 13"));
  }
  for (double& target : design.targets) target = target > 0 ? 1 : -1;
  ScaleToUnitRange(design);
  return design;
}

Problems ShareOutRobust(const Design& cleveland) {
  const int64_t share = (cleveland.rows + kPaperAgents - 1) / kPaperAgents;
  Problems problems;
  for (int agent = 0; agent < kPaperAgents; ++agent) {
    Design part{.features = cleveland.features};
    for (int64_t row = agent * share; row < std::min((agent + 1) * share, cleveland.rows); ++row) {
      const auto values = DenseRow(cleveland, row);
      ValuesOf(part).insert(ValuesOf(part).end(), values.begin(), values.end());
      part.targets.push_back(cleveland.targets[row]);
      ++part.rows;
    }
    problems.push_back(MakeProblem({.loss = Loss::kRobust, .l2 = 2 * 1.0}, std::move(part)));
  }
  return problems;
}

Vector PooledOptimum(const Problems& problems) {
  const ProblemTraits& traits = problems.front()->traits();
  Vector x(traits.dimension, 0.0);
  for (int iteration = 0; iteration < (traits.quadratic ? 3 : 15); ++iteration) {
    const Totals totals = PooledTotals(problems, x, true);
    AddScaled(-1, DenseInverse(totals, traits).Solve(totals.gradient), x);
  }
  return x;
}

}  // namespace asysonata
