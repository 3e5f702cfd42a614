#ifndef ASYSONATA_AGENT_DATA_TABLE_WARNINGS_H_
#define ASYSONATA_AGENT_DATA_TABLE_WARNINGS_H_

#include "agent/data/table.h"
#include "agent/spec/spec.h"

// Warnings of what one site can fit, but seldom means to.
namespace asysonata {

// Rows of totals, a column of row numbers, dates as categories. For a table whose types are settled
// and which still has its incomplete rows, since totals and row numbers count those too.
void WarnOfLayout(const DataSpec& data, Table& table);

// Fill values, and labels that do not suit the loss. For a table that passed CheckTableFitsJob.
void WarnOfValues(const Spec& spec, Table& table);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_TABLE_WARNINGS_H_
