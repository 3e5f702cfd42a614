#ifndef ASYSONATA_AGENT_MODEL_POOLED_MODEL_H_
#define ASYSONATA_AGENT_MODEL_POOLED_MODEL_H_

#include <memory>

#include "agent/model/linear_model.h"

namespace asysonata {

// A LinearModel for secure sums. A plain one takes its centres, its start and the sizes of its
// cells from each site's own rows. The total of such numbers over the sites can be one site's
// alone, as when only one has a far-out cell. Here they all come from sums over rows, so every
// total is the same however the rows are divided among the sites.
class PooledModel : public LinearModel {
 public:
  // Open centres `design`, which must not be centred yet.
  PooledModel(const ModelSpec& model, const std::shared_ptr<Design>& design, int threads);

  Vector Start() const override { return start_; }
  ExtendedVector OpeningTerm() override;
  void Open(const ExtendedVector& totals) override;

 private:
  // Where the blocks of the opening begin, each with an entry for every feature. Those that the
  // model has no use for are left out, and are zero here.
  struct Blocks {
    size_t sums = 0;
    size_t squares = 0;
    size_t counts = 0;     // Of the cells that are not zero.
    size_t exponents = 0;  // The sums of their binary exponents.
    size_t gradient = 0;   // At the origin, for every parameter.
  };

  // For each feature that has far-out cells, the size of a usual one; else zero. Empty if none has.
  Vector UsualCells(const ExtendedVector& totals) const;
  void SumBulk(const Vector& usual_cells);
  void ChoosePooledStart(const ExtendedVector& totals, const Vector& usual_cells);

  Design& own_design_;
  Blocks blocks_;
  Vector start_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_MODEL_POOLED_MODEL_H_
