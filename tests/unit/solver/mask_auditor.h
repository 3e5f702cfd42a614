#ifndef ASYSONATA_TESTS_UNIT_SOLVER_MASK_AUDITOR_H_
#define ASYSONATA_TESTS_UNIT_SOLVER_MASK_AUDITOR_H_

#include <gtest/gtest.h>

#include <algorithm>
#include <cstdint>
#include <map>
#include <memory>

#include "agent/protocol/agent.h"

namespace asysonata {

// Watches all that the agents of a job with secure sums send, over all their lives.
//
// The first word of a masked sum is a count of rows, which never changes, plus the first words of
// the masks. So it stands for the masks without any knowledge of how they are made: two sums that
// begin alike have the same masks, and must then hide the same value.
class MaskAuditor {
 public:
  explicit MaskAuditor(uint64_t all_rows) : all_rows_(all_rows) {}

  void Advanced(const Actions& actions) {
    const Message* message = actions.message.get();
    if (message == nullptr) return;
    EXPECT_FALSE(message->partial_sum || message->iterate || message->models || message->averaging);
    if (!message->masked_sum) return;
    const Words& words = message->masked_sum->totals.words();
    // Relays alone have nothing to add.
    if (std::ranges::all_of(words, [](uint64_t word) { return word == 0; })) return;
    // On its way to a relay that leads, a sum may come to hold every site's term.
    if (words[0] == all_rows_) return;
    EXPECT_GT(words[0], uint64_t{1} << 20) << "a row count is unmasked";
    const auto& first = sums_.emplace(words[0], message->masked_sum).first->second;
    EXPECT_TRUE(first->totals.words() == words) << "one mask hides two values";
  }

  size_t masks() const { return sums_.size(); }

 private:
  uint64_t all_rows_;
  std::map<uint64_t, std::shared_ptr<const MaskedPartialSum>> sums_;
};

}  // namespace asysonata

#endif  // ASYSONATA_TESTS_UNIT_SOLVER_MASK_AUDITOR_H_
