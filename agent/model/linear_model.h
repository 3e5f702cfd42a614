#ifndef ASYSONATA_AGENT_MODEL_LINEAR_MODEL_H_
#define ASYSONATA_AGENT_MODEL_LINEAR_MODEL_H_

#include <memory>
#include <string>

#include "agent/model/kernels.h"
#include "agent/model/parameter_layout.h"
#include "agent/optim/local_problem.h"

namespace asysonata {

// f_i for the built-in losses: the sum of the rows' terms plus rows * (l2 / 2) * |w|^2. It works on
// the design's centred features, so its intercept is the user's plus centre . w.
class LinearModel : public LocalProblem {
 public:
  LinearModel(const ModelSpec& model, std::shared_ptr<const Design> design, int threads = 1,
              const Kernels& kernels = BestKernels());

  uint64_t rows() const override { return design_->rows; }
  double GradientCost() const override;
  Vector Start() const override;
  absl::Status Evaluate(const Vector& x, bool with_curvature, Totals& totals) override;
  void EvaluateExactly(const ExactRequest& request, Totals& totals) override;
  Vector ToUser(Vector x) const override;
  Vector GradientToUser(Vector gradient) const override;
  Vector Normalised(Vector x) const override;
  std::string ParameterName(int parameter) const override;
  std::string TermName(int parameter) const override;
  std::vector<std::string> ReferenceLevelsBehind(const std::vector<int>& parameters) const override;

  // Makes a convex model refinable, and gives a robust one its start. All agents must do so, or
  // none.
  void UseTodaysAbilities();

  // Starts from the origin whatever the loss, as the unaltered method does.
  void StartAtOrigin() { traits_.has_start = false; }

 private:
  Vector StartPastFarCells() const;
  void SumRows(const Vector& x, Curvature curvature, Totals& totals) const;
  void AddRidge(const Vector& x, Totals& totals) const;
  void AddGauge(const Vector& x, Totals& totals) const;
  void AddCurvature(size_t row, size_t column, double value, Totals& totals) const;

  ModelSpec model_;
  std::shared_ptr<const Design> design_;
  ParameterLayout layout_;
  int threads_;
  const Kernels& kernels_;
  double perfect_value_ = 0;  // See Totals.
  double omitted_value_ = 0;
  Vector reach_;
  Vector bulk_;
  Vector gauge_weights_;  // For softmax, one for each feature and the intercept.
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_MODEL_LINEAR_MODEL_H_
