#ifndef ASYSONATA_TESTS_UNIT_SOLVER_MASS_AUDITOR_H_
#define ASYSONATA_TESTS_UNIT_SOLVER_MASS_AUDITOR_H_

#include <cstdint>
#include <map>
#include <memory>
#include <utility>
#include <vector>

#include "tests/unit/solver/synthetic_job.h"

namespace asysonata {

// Checks the mass invariant after every step of every agent, from the outside: from the messages
// that the agent was given and sends, and from gradients worked out independently. What a step adds
// to the counter is z before the push, so
//
//   (pushed - pushed before) + (1 - a_ii) pushed before - sum_j a_ij pushed_j = grad f_i(x_i) +
//   c_i,
//
// where pushed_j is from j's newest message of the epoch, and c_i is the epoch's constant. Summed
// over the agents this is the paper's conservation of mass, for the c_i sum to zero.
class MassAuditor {
 public:
  MassAuditor(const SyntheticJob& job, const VirtualNetwork& network);

  void Received(int agent, const std::shared_ptr<const Message>& message);
  void Advanced(int agent, const Actions& actions);
  void Restarted(int agent) { books_[agent] = {}; }

  uint64_t steps_checked() const { return steps_checked_; }

 private:
  using EpochName = std::pair<uint64_t, uint64_t>;

  struct Book {
    std::map<int, std::shared_ptr<const Message>> newest;  // By sender.
    // The iterates of the last of those that the agent has read, and the last of this epoch.
    std::map<int, std::shared_ptr<const Iterate>> read;
    std::map<int, std::shared_ptr<const Iterate>> taken;
    std::shared_ptr<const Iterate> published;
    Vector constant;
  };

  void Audit(int agent, const Message& message, bool new_epoch);

  const SyntheticJob& job_;
  const VirtualNetwork& network_;
  std::vector<Book> books_;
  uint64_t steps_checked_ = 0;
};

}  // namespace asysonata

#endif  // ASYSONATA_TESTS_UNIT_SOLVER_MASS_AUDITOR_H_
