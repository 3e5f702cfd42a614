#ifndef ASYSONATA_AGENT_MODEL_WITHHOLDING_H_
#define ASYSONATA_AGENT_MODEL_WITHHOLDING_H_

#include <cstdint>
#include <vector>

namespace asysonata {

// Which of one site's counts a description leaves out, so that none from 1 to `least` - 1 is shown
// or follows from the totals. The rule throughout is that whatever subtraction does give, the sum
// of some withheld counts, is itself zero or at least `least`.
//
// Each site decides from its own rows alone, and an entry that any site withholds is withheld from
// the total. So the other sites learn nothing of a small count even by taking away their own.

using Counts = std::vector<int64_t>;

// The small ones and those in `hidden`, which may be empty, and then as many of the next smallest
// as make their sum large enough.
std::vector<bool> WithholdCounts(const Counts& counts, int64_t least,
                                 std::vector<bool> hidden = {});

// For one column, of whose `cells` there is a row for each group and an entry for each category.
struct WithheldParts {
  bool everything = false;
  std::vector<bool> groups;      // All that is said of the column in such a group.
  std::vector<bool> categories;  // In the total and in every group.
  std::vector<std::vector<bool>> cells;
};

// A mean and a deviation give away every category of a column of few numbers, so only whole groups
// are withheld. Any other column of numbers has one category. `small_groups` are withheld in any
// case.
WithheldParts WithholdNumbers(const std::vector<Counts>& cells, int64_t least,
                              std::vector<bool> small_groups);

WithheldParts WithholdLevels(const std::vector<Counts>& cells, int64_t least,
                             std::vector<bool> small_groups);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_MODEL_WITHHOLDING_H_
