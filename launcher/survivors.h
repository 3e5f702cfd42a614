#ifndef ASYSONATA_LAUNCHER_SURVIVORS_H_
#define ASYSONATA_LAUNCHER_SURVIVORS_H_

#include <set>
#include <string>
#include <utility>
#include <vector>

#include "agent/result/result.h"
#include "agent/spec/spec.h"

// What the end of one agent means for a job that can go on without it.
namespace asysonata {

// Whether the others leave out an agent that is absent.
inline bool GoesOnWithoutAgents(const Spec& spec) { return spec.solver.absent_after != kNever; }

// Whether this failure of one agent is the job's. Bad input is, except in a service that was
// running before the agent started; `founder` says that it was not.
bool FailsJob(const Spec& spec, const Result& failure, bool founder);

// CombineResults, in which a failure that the other agents have outlived is only a warning.
Result CombineSurvivors(const Spec& spec, std::vector<std::pair<std::string, Result>> results,
                        const std::set<std::string>& founders);

}  // namespace asysonata

#endif  // ASYSONATA_LAUNCHER_SURVIVORS_H_
