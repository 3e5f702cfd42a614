asysonata_library(model
  # A site's term of the objective.
  column_sizes.cc design_model.cc design_parts.cc gauge.cc hessian_sum.cc linear_model.cc
  mean_problem.cc model_traits.cc pooled_model.cc row_block.cc row_pass.cc
  # That of a Cox model.
  cox_model.cc partial_likelihood.cc risk_sets.cc
  # In extended precision.
  direction_pass.cc inference_pass.cc newton_pass.cc raw_rows.cc score_scatter.cc
  # A description of the columns.
  described_site.cc description_layout.cc site_tally.cc withholding.cc
  # Sites, and what is made of a fit.
  data_site.cc inference.cc named_model.cc objective_site.cc prediction.cc uncertainty.cc)
# GCC vectorises loops of unknown length only from -O3.
set_source_files_properties(column_sizes.cc raw_rows.cc PROPERTIES COMPILE_OPTIONS -O3)
set_source_files_properties(column_sizes.cc inference.cc raw_rows.cc PROPERTIES
  SKIP_UNITY_BUILD_INCLUSION ON)
target_link_libraries(asysonata_model PUBLIC asysonata_data asysonata_secure PRIVATE Threads::Threads)
