asysonata_library(model
  # A site's term of the objective.
  column_sizes.cc gauge.cc hessian_sum.cc linear_model.cc mean_problem.cc pooled_model.cc
  row_block.cc row_pass.cc
  # In extended precision.
  direction_pass.cc newton_pass.cc raw_rows.cc
  # Sites, and what is made of a fit.
  data_site.cc inference.cc objective_site.cc prediction.cc uncertainty.cc)
# GCC vectorises loops of unknown length only from -O3.
set_source_files_properties(column_sizes.cc raw_rows.cc PROPERTIES COMPILE_OPTIONS -O3)
set_source_files_properties(column_sizes.cc inference.cc raw_rows.cc PROPERTIES
  SKIP_UNITY_BUILD_INCLUSION ON)
target_link_libraries(asysonata_model PUBLIC asysonata_data asysonata_secure PRIVATE Threads::Threads)
