#ifndef ASYSONATA_AGENT_MODEL_WITHHOLDING_H_
#define ASYSONATA_AGENT_MODEL_WITHHOLDING_H_

#include <cstdint>
#include <map>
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
// as make their sum large enough to say nothing of the small ones.
std::vector<bool> WithholdCounts(const Counts& counts, int64_t least,
                                 std::vector<bool> hidden = {});

// For one column.
struct WithheldParts {
  bool everything = false;
  std::vector<bool> groups;      // All that is said of the column in such a group.
  std::vector<bool> categories;  // In the total and in every group.
  std::vector<std::vector<bool>> cells;
};

// The cells of a column of numbers in some rows.
class ValueCounts {
 public:
  void Add(double value, int64_t count = 1);
  void Add(const ValueCounts& other);

  int64_t cells() const { return cells_; }
  // Whether they are few, or their count, mean and deviation give away a value that few of them
  // have.
  bool TellOfFew(int64_t least) const;

 private:
  int64_t cells_ = 0;
  std::map<double, int64_t> values_;  // It stops growing once there are too many to be told.
};

// Only whole groups are withheld. `small_groups`, which may be empty, are withheld in any case.
WithheldParts WithholdNumbers(const std::vector<ValueCounts>& groups, int64_t least,
                              std::vector<bool> small_groups);

// `cells` has a row for each group, and in it a count for each level.
WithheldParts WithholdLevels(const std::vector<Counts>& cells, int64_t least,
                             std::vector<bool> small_groups);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_MODEL_WITHHOLDING_H_
