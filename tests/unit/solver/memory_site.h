#ifndef ASYSONATA_TESTS_UNIT_SOLVER_MEMORY_SITE_H_
#define ASYSONATA_TESTS_UNIT_SOLVER_MEMORY_SITE_H_

#include <memory>

#include "agent/model/model_site.h"
#include "tests/unit/solver/pooled_rows.h"

namespace asysonata {

// Features x0, x1, ... Those past the rows' own, up to `width`, are empty, and make it sparse.
Design DesignOf(const PooledRows& data, int width);

// A site whose rows need no file. With `as_table`, dense columns are centred as a CSV file's are.
std::unique_ptr<ModelSite> MakeMemorySite(const Spec& spec, int agent, Design design,
                                          bool as_table);

}  // namespace asysonata

#endif  // ASYSONATA_TESTS_UNIT_SOLVER_MEMORY_SITE_H_
