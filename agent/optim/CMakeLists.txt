asysonata_library(optim
  # What is minimised, and its curvature.
  cholesky.cc dense_inverse.cc inverse_hessian.cc local_problem.cc packed_matrix.cc penalty.cc
  query.cc totals.cc
  # One turn of the outer loop.
  certificate.cc coefficient_errors.cc error_estimate.cc line_search.cc schedule.cc secant_search.cc stop.cc
  stopping_rule.cc
  # Refinement in extended precision.
  conjugate_gradients.cc exact_sums.cc extended_cholesky.cc refined_solution.cc refiner.cc
  runaway.cc
  # An L1 penalty.
  lasso_model.cc orthant_secants.cc proximal_search.cc
  # After the fit.
  covariance.cc root_search.cc)
set_source_files_properties(cholesky.cc dense_inverse.cc extended_cholesky.cc PROPERTIES
  SKIP_UNITY_BUILD_INCLUSION ON)
# GCC vectorises loops of unknown length only from -O3.
set_source_files_properties(cholesky.cc extended_cholesky.cc PROPERTIES COMPILE_OPTIONS -O3)
target_link_libraries(asysonata_optim PUBLIC asysonata_base
                                      PRIVATE $<BUILD_INTERFACE:Eigen3::Eigen>)
