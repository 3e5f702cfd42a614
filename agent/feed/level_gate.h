#ifndef ASYSONATA_AGENT_FEED_LEVEL_GATE_H_
#define ASYSONATA_AGENT_FEED_LEVEL_GATE_H_

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <unordered_map>
#include <vector>

#include "agent/data/column_cells.h"
#include "agent/data/table.h"
#include "agent/feed/skipped_rows.h"
#include "agent/spec/spec.h"

namespace asysonata {

// Leaves out the rows that are bad only beside the others: those of a third class, and those whose
// levels would make a column look like identifiers.
class LevelGate {
 public:
  // Levels are counted among the last `window` rows admitted, or all if it is zero. A file that
  // follows another is likely to have its `earlier_classes`.
  LevelGate(const Spec& spec, int64_t window, std::vector<std::string> earlier_classes);

  // The rows of a sifted frame that count. `continues` says that it was written along with the
  // last.
  std::vector<size_t> Admit(Table& frame, bool continues, SkippedRows& skipped);

  // Those of all sites together. If there are two, a site that has seen one of them waits for the
  // other.
  void SetClassesOfJob(std::vector<std::string> classes) { classes_of_job_ = std::move(classes); }

  // Empty unless the loss has two.
  const std::vector<std::string>& classes() const { return classes_; }

 private:
  struct Ledger {
    // For each level, how many rows had been admitted up to its latest.
    std::unordered_map<std::string, int64_t> latest;
    // Whether rows were refused for their new levels: in this slice, and in the one before.
    bool is_flooded = false;
    bool was_flooded = false;
  };

  void KeepTwoClasses(Table& frame, std::vector<size_t>& rows, SkippedRows& skipped);
  void AdmitSlice(Table& frame, std::vector<size_t>& rows, SkippedRows& skipped);
  // Returns whether it removed any rows.
  bool RefuseFlood(const Table& frame, const ColumnCells& cells, Ledger& ledger,
                   std::vector<size_t>& rows, SkippedRows& skipped) const;

  bool has_two_classes_;
  int64_t horizon_;
  std::vector<std::string> earlier_classes_;
  std::vector<std::string> classes_of_job_;
  std::vector<std::string> classes_;
  std::vector<Ledger> ledgers_;  // One for each of AllColumnsOf.
  int64_t admitted_ = 0;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_FEED_LEVEL_GATE_H_
