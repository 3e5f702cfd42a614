find_package(Eigen3 REQUIRED NO_MODULE)

asysonata_library(core basics.cc digraph.cc schema.cc text.cc fault_model.cc)
target_link_libraries(asysonata_core PUBLIC absl::inlined_vector absl::status absl::statusor absl::strings
                                     PRIVATE absl::str_format Eigen3::Eigen)
