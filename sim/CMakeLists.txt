find_package(pugixml REQUIRED)

asysonata_library(sim
  baseline_simulation.cc merit.cc methods.cc oracle.cc simulation.cc trace.cc virtual_links.cc
  virtual_network.cc
  curve_files.cc experiment_data.cc experiments.cc log_plot.cc paper_schedule.cc)
target_link_libraries(asysonata_sim PUBLIC asysonata_result pugixml::pugixml PRIVATE Threads::Threads)
