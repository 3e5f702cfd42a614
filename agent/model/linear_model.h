#ifndef ASYSONATA_AGENT_MODEL_LINEAR_MODEL_H_
#define ASYSONATA_AGENT_MODEL_LINEAR_MODEL_H_

#include <memory>
#include <optional>

#include "agent/family/kernels.h"
#include "agent/family/row_family.h"
#include "agent/model/design_model.h"

namespace asysonata {

// f_i for a family that sums over rows. It works on the design's centred features, so its intercept
// is the user's plus centre . w.
class LinearModel : public DesignModel {
 public:
  LinearModel(const ModelSpec& model, std::shared_ptr<const Design> design, int threads = 1,
              const Kernels& kernels = BestKernels());

  Vector Start() const override;
  void EvaluateExactly(const ExactRequest& request, Totals& totals) override;
  void SetShape(double shape) override { shape_ = shape; }
  std::optional<double> NullIntercept(const Totals& totals) const override;
  FitStatistics StatisticsOf(const Totals& totals, const PooledSolution& solution) const override;

  Vector ToUser(Vector x) const override;
  Vector GradientToUser(Vector gradient) const override;
  Vector Normalised(Vector x) const override;

  // Makes a convex model refinable, and allows the starts and sums that release 0.1 lacks. All
  // agents must do so, or none.
  void UseTodaysAbilities();

  // Starts from the origin whatever the loss, as the unaltered method does.
  void StartAtOrigin() { SetStart(nullptr); }

 private:
  friend class PooledModel;

  void SumRows(const Design& design, const ParameterLayout& layout, const Vector& x,
               Curvature curvature, Totals& totals) const override;
  ExtendedVector AnswerFromRows(const Query& query) const override;

  void ChooseStart(bool all_current);
  void SetStart(StartRule rule);
  // From the first of Totals::label_sums, over these rows.
  StartData StartDataOf(double rows, std::span<const double> label_sums) const;
  void SetGauge();
  // How many far-out cells in one row can mislead the curvature.
  int LeastFarCells() const;
  Vector GradientAtOrigin() const;

  const RowFamily& family_;
  int threads_;
  StartRule start_rule_ = nullptr;
  double shape_ = 0;
  // What binomial counts add to the family's own constants.
  LikelihoodConstants of_counts_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_MODEL_LINEAR_MODEL_H_
