asysonata_library(secure
  flat_totals.cc masked_all_reduce.cc masked_summation.cc secure_solver.cc)
target_link_libraries(asysonata_secure PUBLIC asysonata_solvers)
