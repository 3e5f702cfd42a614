#ifndef ASYSONATA_LAUNCHER_REPORT_FOREST_FIGURE_H_
#define ASYSONATA_LAUNCHER_REPORT_FOREST_FIGURE_H_

#include <pugixml.hpp>

#include "launcher/report/forest.h"

namespace asysonata {

// Appends an <svg> element. An arrow stands for whatever runs off the axis.
void DrawForest(const Forest& forest, pugi::xml_node parent);

}  // namespace asysonata

#endif  // ASYSONATA_LAUNCHER_REPORT_FOREST_FIGURE_H_
