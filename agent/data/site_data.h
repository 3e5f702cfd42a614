#ifndef ASYSONATA_AGENT_DATA_SITE_DATA_H_
#define ASYSONATA_AGENT_DATA_SITE_DATA_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "agent/data/design.h"
#include "agent/data/load_progress.h"
#include "agent/data/site_profile.h"
#include "agent/data/table.h"
#include "agent/data/table_source.h"
#include "agent/schema/schema.h"
#include "agent/spec/spec.h"

namespace asysonata {

// One agent's rows, read and checked, but not yet encoded: that needs the other sites' levels.
class SiteData {
 public:
  virtual ~SiteData() = default;

  virtual int64_t rows() const = 0;
  // What the other sites are told, and the same with all that this site keeps to itself.
  virtual const Schema& schema() const = 0;
  virtual const Schema& whole_schema() const { return schema(); }
  // Changes when the rows do. Never zero.
  virtual uint64_t fingerprint() const = 0;
  // Such as the rows dropped for missing cells, with counts by column.
  virtual const std::vector<std::string>& warnings() const = 0;

  // Counts each column's levels. Once the rows have been encoded, that reads the source again.
  virtual std::vector<ColumnProfile> Profile() { return {}; }

  // The same for the other groups of rows that the model sets apart (frame_profile.h).
  virtual std::vector<ColumnProfile> Groups() { return {}; }

  // For `task: describe`: every row, with its missing cells. They are handed over as by Encode.
  virtual absl::StatusOr<Table> TakeRows() { return Table(); }
  // From now on schema() omits the levels that have fewer rows here.
  virtual void WithholdCellsBelow(int64_t /*least*/) {}
  virtual int64_t least_cell() const { return 0; }

  // For `task: follow`: takes in what has been written since. It returns whether the rows changed,
  // in which case Encode gives the new ones. warnings() may change either way.
  virtual bool Refresh() { return false; }
  // For `task: follow`: the spec's list of agents has changed, and this site is now `agent` in it.
  virtual void Renumber(int /*agent*/) {}

  // Encodes the rows by the schema merged over all sites. They are handed over, not copied, so a
  // second call reads the source again.
  virtual absl::StatusOr<Design> Encode(const Schema& agreed) = 0;
};

// For a site of so few rows that its sums give them away, unless masks or a policy guard it.
std::optional<std::string> FewRowsWarning(const Spec& spec, int agent, int64_t rows);

// Reads agent `agent`'s file, or its part of `data.file`. `spec` must outlive the result.
absl::StatusOr<std::unique_ptr<SiteData>> LoadSiteData(const Spec& spec, int agent,
                                                       const LoadProgress& progress = {});

// The same from any source, which the result keeps in order to read it again.
absl::StatusOr<std::unique_ptr<SiteData>> LoadSiteDataFrom(std::unique_ptr<TableSource> source,
                                                           const Spec& spec, int agent,
                                                           const LoadProgress& progress = {});

// What a relay has. `spec` must outlive the result.
std::unique_ptr<SiteData> NoSiteData(const Spec& spec);

// Every agent's data in one process, reading a shared file only once.
absl::StatusOr<std::vector<std::unique_ptr<SiteData>>> LoadAllSiteData(const Spec& spec);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_SITE_DATA_H_
