#ifndef ASYSONATA_AGENT_MODEL_SCORE_SCATTER_H_
#define ASYSONATA_AGENT_MODEL_SCORE_SCATTER_H_

#include <cstdint>
#include <functional>
#include <vector>

#include "agent/data/design.h"
#include "agent/optim/extended.h"
#include "agent/spec/spec.h"

namespace asysonata {

// The gradient of one row's loss, or of a cluster's. It keeps to the entries that have been set.
class SparseScore {
 public:
  explicit SparseScore(size_t size) : values_(ExtendedVector::Zeros(size)), is_set_(size) {}

  void Add(size_t parameter, Extended term) {
    if (!is_set_[parameter]) set_.push_back(parameter);
    is_set_[parameter] = true;
    values_.Add(parameter, term);
  }

  // Adds its outer product to a packed matrix, and becomes zero.
  void MoveInto(ExtendedVector& packed);

 private:
  ExtendedVector values_;
  std::vector<bool> is_set_;
  std::vector<size_t> set_;
};

// The meat of a sandwich at one site.
struct ScoreScatter {
  // The sum of the outer products of the scores, of each cluster or else of each observation.
  ExtendedVector packed;
  double clusters = 0;  // Zero unless the errors are clustered.
};

// `add_score` is called once for each of the design's rows, in any order.
ScoreScatter ScatterOfScores(const Design& design, const ErrorSpec& errors, size_t parameters,
                             const std::function<void(int64_t row, SparseScore&)>& add_score);

// Puts `part` at the end of `whole`.
void Append(const ExtendedVector& part, ExtendedVector& whole);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_MODEL_SCORE_SCATTER_H_
