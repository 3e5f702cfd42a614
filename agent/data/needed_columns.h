#ifndef ASYSONATA_AGENT_DATA_NEEDED_COLUMNS_H_
#define ASYSONATA_AGENT_DATA_NEEDED_COLUMNS_H_

#include <string>
#include <vector>

#include "agent/data/table.h"
#include "agent/formula/formula.h"
#include "agent/spec/spec.h"

// What a job's task and model ask of the reader of a file.
namespace asysonata {

// A formula names its label itself, so its reader looks for none.
LabelUse LabelUseOf(const Spec& spec);

// Sets the fields of `data` that follow from the rest of `spec`.
void AddNeedsOfJob(const Spec& spec, DataSpec& data);

// Whether the column is itself the label or the event, and not a part of one.
bool IsOutcome(const std::string& column, const Response& response);

// A column that is needed twice is read so as to serve both uses.
void AddNeeded(NeededColumn column, DataSpec& data);

// The key of the spec that asks for columns with names, which LIBSVM data lacks; else empty.
std::string KeyThatNeedsNames(const DataSpec& data);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_NEEDED_COLUMNS_H_
