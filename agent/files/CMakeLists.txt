asysonata_library(files files.cc)
target_link_libraries(asysonata_files PUBLIC absl::status absl::statusor PRIVATE absl::strings)
