asysonata_library(solvers
  # The paper's algorithms.
  asy_sonata.cc mass_ledger.cc sum_push.cc
  # Fitting a model.
  descent.cc fit_solver.cc gradient_source.cc sum_sizes.cc
  # Following a mean.
  average_solver.cc mean_reading.cc signal_range.cc track_solver.cc tracker.cc)
target_link_libraries(asysonata_solvers PUBLIC asysonata_protocol)
