#ifndef ASYSONATA_AGENT_FOLLOW_TERM_KEEPER_H_
#define ASYSONATA_AGENT_FOLLOW_TERM_KEEPER_H_

#include <string>
#include <utility>

#include "agent/follow/followed_term.h"

namespace asysonata {

// Decides when a site's term is looked at and renewed, and what the site says if it cannot be.
class TermKeeper {
 public:
  explicit TermKeeper(FollowedTerm term) : term_(std::move(term)) {}

  void SetProblem(LocalProblem* problem);
  // Takes in any change of the site's data, and then pursues `target` unless that is null.
  void Renew(const NewtonTarget* target, Seconds now);
  // When to renew, if no reading comes first.
  Seconds due_at() const { return due_at_; }

  // What to put on the counters.
  const Vector& signal() const { return signal_; }
  // The last step was cut short, so the target is not to be trusted.
  bool fell_short() const { return fell_short_; }
  const std::string& obstacle() const { return obstacle_; }
  const FollowedTerm& term() const { return term_; }

 private:
  absl::StatusOr<Renewal> ChangeTerm(const NewtonTarget* target, Seconds now);

  FollowedTerm term_;
  Vector signal_;
  Seconds due_at_ = -kNever;
  bool is_drifting_ = false;
  bool fell_short_ = false;
  // The changes of data that the members had counted at the last reading, and the steps since.
  double revision_ = 0;
  int steps_ = 0;
  std::string obstacle_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_FOLLOW_TERM_KEEPER_H_
