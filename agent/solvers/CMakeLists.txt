asysonata_library(solvers
  # The paper's algorithms.
  asy_sonata.cc mass_ledger.cc sum_push.cc
  # A task as stages over all-reduces.
  solver_factory.cc stage_runner.cc sum_requests.cc sum_sizes.cc summation.cc
  # Fitting a model.
  descent.cc fit_method.cc fit_solver.cc leader.cc local_model.cc newton_descent.cc
  lasso_stage.cc optimise_stage.cc round_timer.cc start_stage.cc
  # The sums that follow a fit.
  follow_up_stage.cc inference_stage.cc monotony_stage.cc shape_stage.cc
  # Describing the columns.
  describe_solver.cc
  # Finding and following a mean.
  average_solver.cc mean_reading.cc mean_stage.cc signal_range.cc track_solver.cc tracker.cc)
target_link_libraries(asysonata_solvers PUBLIC asysonata_protocol)
