#ifndef ASYSONATA_LAUNCHER_REPORT_CONVERGENCE_H_
#define ASYSONATA_LAUNCHER_REPORT_CONVERGENCE_H_

#include <optional>

#include "launcher/report/run_record.h"
#include "sim/log_plot.h"

namespace asysonata {

// When the first agent started, in Unix time. Absent if there is no history, or if any point of one
// lacks the time of day.
std::optional<Seconds> StartOfRun(const RunRecord& run);

// Each agent's estimated error from that start on, with a band for each time that it was down.
// Without that start, each curve is over the agent's own running time, and there are no bands.
LogPlot ConvergencePlot(const RunRecord& run);

}  // namespace asysonata

#endif  // ASYSONATA_LAUNCHER_REPORT_CONVERGENCE_H_
