#ifndef ASYSONATA_LAUNCHER_PROFILE_VIEW_H_
#define ASYSONATA_LAUNCHER_PROFILE_VIEW_H_

#include <string>
#include <vector>

#include "agent/data/site_profile.h"

namespace asysonata {

// A line for each column of a site's file: its range, or its levels with their numbers of rows.
std::vector<std::string> ProfileLines(const std::vector<ColumnProfile>& columns);

// For each column, the levels that are so rare that they may be slips of the pen.
std::vector<std::string> RareLevelWarnings(const std::string& file,
                                           const std::vector<ColumnProfile>& columns);

}  // namespace asysonata

#endif  // ASYSONATA_LAUNCHER_PROFILE_VIEW_H_
