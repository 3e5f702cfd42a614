#include "tests/unit/solver/memory_site.h"

#include <map>
#include <string>
#include <utility>

#include "agent/base/hash.h"

namespace asysonata {
namespace {

class MemoryData : public SiteData {
 public:
  MemoryData(int agent, Design design, bool as_table)
      : design_(std::move(design)), schema_(SchemaOfObjective(agent, design_.features)) {
    const auto* dense = std::get_if<DenseRows>(&design_.matrix);
    for (int j = 0; as_table && dense && j < design_.features; ++j) {
      double mean = 0;
      for (int64_t r = 0; r < design_.rows; ++r) {
        mean += dense->values[r * design_.features + j] / static_cast<double>(design_.rows);
      }
      const std::string& name = design_.encoding.feature_names[j];
      design_.encoding.columns.push_back({name});
      schema_.columns.push_back(
          {.name = name, .numeric_site = agent, .least_mean = mean, .greatest_mean = mean});
    }
  }

  int64_t rows() const override { return design_.rows; }
  const Schema& schema() const override { return schema_; }
  uint64_t fingerprint() const override {
    const auto values = [](const auto& matrix) -> const Vector& { return matrix.values; };
    return Hasher().AddNumbers(std::visit(values, design_.matrix)).Finish();
  }
  const std::vector<std::string>& warnings() const override { return warnings_; }
  absl::StatusOr<Design> Encode(const Schema& /*agreed*/) override { return design_; }

 private:
  Design design_;
  Schema schema_;
  std::vector<std::string> warnings_;
};

}  // namespace

Design DesignOf(const PooledRows& data, int width) {
  Design design{.rows = std::ssize(data.rows), .features = width, .targets = data.targets};
  for (int j = 0; j < width; ++j) design.encoding.feature_names.push_back("x" + std::to_string(j));
  for (int k = 0; k < data.classes; ++k) design.encoding.classes.push_back(std::to_string(k));
  design.uses = {.weights = data.has_weights, .offsets = data.has_offsets};
  design.roles = {
      .weights = data.weights, .offsets = data.offsets, .starts = data.starts, .stops = data.stops};
  std::map<int, int32_t> numbers;
  for (const int stratum : data.strata) {
    design.roles.strata.push_back(numbers.emplace(stratum, numbers.size()).first->second);
  }
  SparseRows sparse;
  for (const Vector& row : data.rows) {
    for (int j = 0; j < data.features(); ++j) {
      sparse.indices.push_back(j);
      sparse.values.push_back(row[j]);
    }
    sparse.starts.push_back(std::ssize(sparse.values));
  }
  if (width == data.features()) {
    design.matrix = DenseRows{std::move(sparse.values)};
  } else {
    design.matrix = std::move(sparse);
  }
  return design;
}

std::unique_ptr<ModelSite> MakeMemorySite(const Spec& spec, int agent, Design design,
                                          bool as_table) {
  return MakeDataSite(spec, std::make_unique<MemoryData>(agent, std::move(design), as_table));
}

}  // namespace asysonata
