#ifndef ASYSONATA_SIM_CURVE_FILES_H_
#define ASYSONATA_SIM_CURVE_FILES_H_

#include <string>

#include "sim/experiments.h"

namespace asysonata {

std::string CurvesToCsv(const Curves& curves);

// A labelled plot with a logarithmic vertical axis.
std::string CurvesToSvg(const Curves& curves);

}  // namespace asysonata

#endif  // ASYSONATA_SIM_CURVE_FILES_H_
