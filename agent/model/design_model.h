#ifndef ASYSONATA_AGENT_MODEL_DESIGN_MODEL_H_
#define ASYSONATA_AGENT_MODEL_DESIGN_MODEL_H_

#include <memory>
#include <string>
#include <vector>

#include "agent/data/design.h"
#include "agent/family/kernels.h"
#include "agent/family/row_family.h"
#include "agent/model/parameter_layout.h"
#include "agent/optim/local_problem.h"
#include "agent/optim/penalty.h"
#include "agent/optim/query.h"

namespace asysonata {

// f_i for a model of a site's rows: design x family x penalty. It has all that does not depend on
// how the data term is summed.
class DesignModel : public LocalProblem {
 public:
  uint64_t rows() const final { return rows_; }
  double GradientCost() const final;
  double HessianCost() const final;

  absl::Status Evaluate(const Vector& x, bool with_curvature, Totals& totals) final;
  ExtendedVector Answer(const Query& query) final;

  Vector SharesOfBulk() const final;
  std::string ParameterName(int parameter) const final;
  std::string TermName(int parameter) const final;
  std::vector<std::string> ReferenceLevelsBehind(const std::vector<int>& parameters) const final;

 protected:
  DesignModel(const ModelSpec& model, std::shared_ptr<const Design> design, const Kernels& kernels,
              bool all_current);

  // The data term alone. `design` is the model's own, or that with fewer features.
  virtual void SumRows(const Design& design, const ParameterLayout& layout, const Vector& x,
                       Curvature curvature, Totals& totals) const = 0;
  // For any query but kBlock.
  virtual ExtendedVector AnswerFromRows(const Query& query) const = 0;

  void SetTraits(bool all_current);

  const ModelSpec model_;
  const std::shared_ptr<const Design> design_;
  const ParameterLayout layout_;
  const Kernels& kernels_;
  const uint64_t rows_;      // A row of binomial counts is one, though the design has two.
  const Vector label_sums_;  // All that the family has, of which the traits say how many are sent.
  const Penalty penalty_;
  // See Totals, and gauge.h. Each is left empty where the model has none.
  LikelihoodConstants constants_;
  Vector reach_;
  Vector bulk_;
  Vector gauge_weights_;

 private:
  Totals SumBlock(const Query& query);
  Vector AnswerBlock(const Query& query);
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_MODEL_DESIGN_MODEL_H_
