#ifndef ASYSONATA_AGENT_DATA_DISAGREEMENTS_H_
#define ASYSONATA_AGENT_DATA_DISAGREEMENTS_H_

#include <string>
#include <vector>

#include "agent/schema/schema.h"
#include "agent/spec/spec.h"

// Finds the sites that write their values another way than the rest.
namespace asysonata {

// Adds to one site's own schema all that site_habits.h describes. Sites that were dealt their rows
// from one file cannot disagree, and add nothing.
Schema WithHabits(const Spec& spec, Schema own);

// Names the sites that share no value of a column of `agreed` with the others. Empty if none does.
std::string DescribeSitesApart(const Spec& spec, const Schema& agreed, const ColumnSchema& column);

// A warning for each way in which sites disagree.
std::vector<std::string> DescribeDisagreements(const Spec& spec, const Schema& agreed);

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_DISAGREEMENTS_H_
