asysonata_library(graph digraph.cc fault_model.cc link_delays.cc mixing.cc view.cc)
target_link_libraries(asysonata_graph PUBLIC asysonata_base absl::inlined_vector)
