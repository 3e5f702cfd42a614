#ifndef ASYSONATA_LAUNCHER_JOB_OUTPUT_H_
#define ASYSONATA_LAUNCHER_JOB_OUTPUT_H_

#include <optional>
#include <string>

#include "absl/status/status.h"
#include "agent/result/result.h"
#include "launcher/job.h"

// The standard output of the job commands: text for people, or with `json` exactly one object.
namespace asysonata {

// The result, with its warnings on standard error.
void PrintResult(const Result& result, bool json);

// Each agent and each edge, and the result as far as there is one.
void PrintStatus(const Job& job, const std::optional<Result>& result, bool json);

// A sentence with the addresses of standing sites; empty for any other job.
std::string WhereToSubmit(const Spec& spec);

// For a job that could not be started, found or stopped. Returns `exit_status`.
int PrintRefusal(const absl::Status& error, bool json, int exit_status);

}  // namespace asysonata

#endif  // ASYSONATA_LAUNCHER_JOB_OUTPUT_H_
