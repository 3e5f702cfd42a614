asysonata_library(follow
  follow_solver.cc followed_model.cc followed_term.cc newton_target.cc quadratic_model.cc
  reading_clock.cc term_keeper.cc)
target_link_libraries(asysonata_follow PUBLIC asysonata_solvers)
