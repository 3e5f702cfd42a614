#ifndef ASYSONATA_AGENT_FOLLOW_FOLLOWED_MODEL_H_
#define ASYSONATA_AGENT_FOLLOW_FOLLOWED_MODEL_H_

#include <memory>
#include <string>

#include "agent/follow/newton_target.h"
#include "agent/protocol/verdict.h"

namespace asysonata {

// What users are shown of a target.
struct FollowedModel {
  std::shared_ptr<const Verdict> model;  // Null if it is not finite in the user's units.
  // In words, why it is not the pooled optimum though nothing moves it.
  std::string obstacle;
  // Once nothing moves it, it is the pooled optimum.
  bool is_sound = false;
};

// `is_last` says that the mean behind `target` has come to its limit.
FollowedModel DescribeTarget(const NewtonTarget& target, const LocalProblem& problem, bool is_last);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_FOLLOW_FOLLOWED_MODEL_H_
