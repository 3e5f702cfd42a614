#ifndef ASYSONATA_AGENT_MODEL_LINEAR_MODEL_H_
#define ASYSONATA_AGENT_MODEL_LINEAR_MODEL_H_

#include <memory>
#include <string>

#include "agent/family/kernels.h"
#include "agent/family/row_family.h"
#include "agent/model/parameter_layout.h"
#include "agent/optim/local_problem.h"
#include "agent/optim/penalty.h"

namespace asysonata {

// f_i for a family that sums over rows: design x family x penalty. It works on the design's centred
// features, so its intercept is the user's plus centre . w.
class LinearModel : public LocalProblem {
 public:
  LinearModel(const ModelSpec& model, std::shared_ptr<const Design> design, int threads = 1,
              const Kernels& kernels = BestKernels());

  // Those that such a model has after UseTodaysAbilities, but for `has_start`.
  static ProblemTraits TraitsOf(const ModelSpec& model, const ParameterLayout& layout);

  uint64_t rows() const override { return design_->rows; }
  double GradientCost() const override;
  double HessianCost() const override;
  Vector Start() const override;
  absl::Status Evaluate(const Vector& x, bool with_curvature, Totals& totals) override;
  void EvaluateExactly(const ExactRequest& request, Totals& totals) override;
  Vector ToUser(Vector x) const override;
  Vector GradientToUser(Vector gradient) const override;
  Vector Normalised(Vector x) const override;
  std::string ParameterName(int parameter) const override;
  std::string TermName(int parameter) const override;
  std::vector<std::string> ReferenceLevelsBehind(const std::vector<int>& parameters) const override;

  // Makes a convex model refinable, and allows the starts that release 0.1 lacks. All agents must
  // do so, or none.
  void UseTodaysAbilities();

  // Starts from the origin whatever the loss, as the unaltered method does.
  void StartAtOrigin() { SetStart(nullptr); }

 private:
  friend class PooledModel;

  void ChooseStart(bool all_current);
  void SetStart(StartRule rule);
  // How many far-out cells in one row can mislead the curvature.
  int LeastFarCells() const;
  double TargetSum() const;
  Vector GradientAtOrigin() const;
  // The data term alone.
  void SumRows(const Vector& x, Curvature curvature, Totals& totals) const;

  std::shared_ptr<const Design> design_;
  const RowFamily& family_;
  ParameterLayout layout_;
  Penalty penalty_;
  int threads_;
  const Kernels& kernels_;
  StartRule start_rule_ = nullptr;
  LikelihoodConstants constants_;
  Vector reach_;  // See Totals.
  Vector bulk_;
  Vector gauge_weights_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_MODEL_LINEAR_MODEL_H_
