#ifndef ASYSONATA_AGENT_MODEL_INFERENCE_H_
#define ASYSONATA_AGENT_MODEL_INFERENCE_H_

#include <cstdint>

#include "agent/model/fitted_model.h"

namespace asysonata {

// Wald's test and 95 % interval: by Student's t, or with no degrees of freedom by the normal.
class WaldTest {
 public:
  explicit WaldTest(uint64_t degrees_of_freedom);

  // `standard_error` must be positive.
  Inference Of(double estimate, double standard_error) const;

 private:
  double degrees_of_freedom_;
  double critical_value_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_MODEL_INFERENCE_H_
