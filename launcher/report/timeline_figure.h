#ifndef ASYSONATA_LAUNCHER_REPORT_TIMELINE_FIGURE_H_
#define ASYSONATA_LAUNCHER_REPORT_TIMELINE_FIGURE_H_

#include <optional>
#include <pugixml.hpp>
#include <string>
#include <vector>

#include "agent/result/timeline.h"
#include "launcher/report/run_record.h"

namespace asysonata {

// A stretch of time, in Unix seconds, in which the same agents were missing.
struct OutageSpan {
  Seconds from = 0;
  Seconds to = 0;
  std::vector<std::string> missing;
  bool operator==(const OutageSpan&) const = default;
};

// A service's estimate over time, as one agent saw it.
struct TimelinePlot {
  const AgentRecord* witness = nullptr;
  Seconds start = 0;
  Seconds end = 0;
  std::vector<OutageSpan> outages;
};

// The witness is the agent that heard the most others for the longest. Nothing if none has a
// timeline.
std::optional<TimelinePlot> PlanTimeline(const RunRecord& run);

// Appends an <svg> element, with a panel for each value.
void DrawTimeline(const TimelinePlot& plot, pugi::xml_node parent);

}  // namespace asysonata

#endif  // ASYSONATA_LAUNCHER_REPORT_TIMELINE_FIGURE_H_
