find_package(Eigen3 REQUIRED NO_MODULE)
find_library(UTF8PROC_LIBRARY utf8proc REQUIRED)

asysonata_library(core
  # Shared with every other layer.
  basics.cc digraph.cc fault_model.cc name_list.cc progress.cc schema.cc site_habits.cc text.cc
  # The paper's algorithms.
  asy_sonata.cc mass_ledger.cc sum_push.cc
  # Following a mean.
  average_solver.cc mean_reading.cc signal_range.cc track_solver.cc tracker.cc
  # What makes them run untuned and stop.
  chair.cc descent.cc error_estimate.cc fit_solver.cc gradient_source.cc local_problem.cc
  metric.cc mixing.cc solver.cc survey.cc uncertainty.cc verdicts.cc
  # What makes the answer a promise.
  certificate.cc coefficient_errors.cc exact_sums.cc refined_solution.cc refiner.cc runaway.cc
  stopping_rule.cc survey_sizes.cc conjugate_gradients.cc extended_cholesky.cc
  # The state machine.
  agent.cc agent_ending.cc agent_state.cc assignment.cc farewell.cc inbox.cc pacer.cc
  roster_keeper.cc outage.cc silence_board.cc validation.cc
  # The only sources that include Eigen.
  dense_inverse.cc linear.cc)
set_source_files_properties(dense_inverse.cc extended_cholesky.cc linear.cc PROPERTIES
  SKIP_UNITY_BUILD_INCLUSION ON)
# GCC vectorises loops of unknown length only from -O3.
set_source_files_properties(extended_cholesky.cc PROPERTIES COMPILE_OPTIONS -O3)
target_compile_options(asysonata_core PRIVATE -ffp-contract=off)  # See extended.h.
target_link_libraries(asysonata_core
  PUBLIC absl::inlined_vector absl::status absl::statusor absl::strings
  PRIVATE absl::str_format $<BUILD_INTERFACE:Eigen3::Eigen> ${UTF8PROC_LIBRARY})
