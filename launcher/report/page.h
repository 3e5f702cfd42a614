#ifndef ASYSONATA_LAUNCHER_REPORT_PAGE_H_
#define ASYSONATA_LAUNCHER_REPORT_PAGE_H_

#include <string>

#include "launcher/report/run_record.h"

namespace asysonata {

// One HTML page that needs no other file and runs no script.
std::string ReportPage(const RunRecord& run);

}  // namespace asysonata

#endif  // ASYSONATA_LAUNCHER_REPORT_PAGE_H_
