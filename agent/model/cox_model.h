#ifndef ASYSONATA_AGENT_MODEL_COX_MODEL_H_
#define ASYSONATA_AGENT_MODEL_COX_MODEL_H_

#include <memory>

#include "agent/model/design_model.h"
#include "agent/model/risk_sets.h"

namespace asysonata {

// f_i for a Cox model. Every risk set lies within one stratum of one site, so no time leaves it.
class CoxModel : public DesignModel {
 public:
  // It centres `design`, each stratum by itself, which changes no sum.
  CoxModel(const ModelSpec& model, const std::shared_ptr<Design>& design, bool secure_sums);

  // It needs nothing from an opening.
  ExtendedVector OpeningTerm() override { return ExtendedVector::Zeros(1); }
  std::optional<double> NullIntercept(const Totals& /*totals*/) const override { return 0; }
  FitStatistics StatisticsOf(const Totals& totals, const PooledSolution& solution) const override;

 private:
  void SumRows(const Design& design, const ParameterLayout& layout, const Vector& x,
               Curvature curvature, Totals& totals) const override;
  ExtendedVector AnswerFromRows(const Query& query) const override;
  Vector CountGainsAlong(const Vector& direction) const;

  const RiskSets sets_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_MODEL_COX_MODEL_H_
