#ifndef ASYSONATA_LAUNCHER_AGENT_VIEW_H_
#define ASYSONATA_LAUNCHER_AGENT_VIEW_H_

#include <string>
#include <vector>

#include "agent/base/basics.h"
#include "launcher/job.h"

// What the launcher knows of a job's agents, as lines of text.
namespace asysonata {

// A heading and a row an agent: phase, steps, residual and whatever is amiss. If that takes more
// than `room` lines, agents with something amiss come first and the last line counts the rest.
std::vector<std::string> AgentTable(const std::vector<AgentView>& agents, int room);

// What running agents have found out about broken edges, each finding once.
std::vector<std::string> OutageLines(const std::vector<AgentView>& agents);

// The mean of a tracking job, in one line.
std::string EstimateLine(const Result& estimate);

// The whole job in one line.
std::string ProgressLine(const std::vector<AgentView>& agents, Seconds elapsed);

}  // namespace asysonata

#endif  // ASYSONATA_LAUNCHER_AGENT_VIEW_H_
