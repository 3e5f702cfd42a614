#ifndef ASYSONATA_AGENT_RESULT_TIMELINE_H_
#define ASYSONATA_AGENT_RESULT_TIMELINE_H_

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "agent/result/agent_files.h"
#include "agent/result/result.h"

namespace asysonata {

inline constexpr size_t kMostTimelineValues = 12;
inline constexpr size_t kMostTimelinePoints = 600;

// The first values of the mean, or of the intercept and the coefficients. The number of all is
// added to `count`.
Signal LeadingValues(const Result& result, size_t most, size_t* count = nullptr);

// A row of timeline.csv. It holds until the next.
struct TimelinePoint {
  Seconds unix_seconds = 0;
  bool started = false;  // The first of a process, so the agent was down for some time before it.
  bool settled = false;
  bool stale = false;
  std::vector<std::string> missing;
  std::vector<std::optional<double>> values;  // One for each name.
  bool operator==(const TimelinePoint&) const = default;
};

// A service's estimate over time, thinned as it grows so that it stays small for ever. Thinning
// spares each start and each change of `missing`; if those alone fill it, the oldest points go.
class Timeline {
 public:
  // What is added afterwards counts as the work of a new process.
  static absl::StatusOr<Timeline> FromCsv(std::string_view csv);
  std::string ToCsv() const;

  // Returns whether the result had any news. One without numbers has none.
  bool Add(const Result& result, Seconds unix_seconds);

  // Of the first values of the latest result.
  const std::vector<std::string>& names() const { return names_; }
  const std::vector<TimelinePoint>& points() const { return points_; }

 private:
  void Rename(const std::vector<std::string>& names);
  void Append(TimelinePoint point);
  void Thin();

  std::vector<std::string> names_;
  std::vector<TimelinePoint> points_;
  Seconds spacing_ = 0;
  bool starting_ = true;
};

// NotFound if the file is absent.
absl::StatusOr<Timeline> ReadTimeline(const AgentFiles& files);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_RESULT_TIMELINE_H_
