#ifndef ASYSONATA_AGENT_OPTIM_ROOT_SEARCH_H_
#define ASYSONATA_AGENT_OPTIM_ROOT_SEARCH_H_

#include "agent/base/basics.h"

namespace asysonata {

// Newton's method for a point at which a function of one variable turns from negative to positive,
// kept safe by the bracket that its trials build up.
class RootSearch {
 public:
  // No step is longer than `reach`, which doubles each time that it is used.
  RootSearch(double start, double reach) : point_(start), reach_(reach) {}

  double point() const { return point_; }

  // Takes the function and its slope at point(), moves on, and returns the step.
  double Advance(double value, double slope);

 private:
  double point_;
  double reach_;
  double last_length_ = kNever;  // Of Newton's own step.
  double below_ = -kNever;
  double above_ = kNever;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_OPTIM_ROOT_SEARCH_H_
