#ifndef ASYSONATA_LAUNCHER_REPORT_NETWORK_FIGURE_H_
#define ASYSONATA_LAUNCHER_REPORT_NETWORK_FIGURE_H_

#include <pugixml.hpp>

#include "launcher/report/run_record.h"

namespace asysonata {

// Appends an <svg> of the agents on a circle. An arrow's width shows its traffic, and its colour
// whether it lost messages or was broken.
void DrawNetwork(const RunRecord& run, pugi::xml_node parent);

}  // namespace asysonata

#endif  // ASYSONATA_LAUNCHER_REPORT_NETWORK_FIGURE_H_
