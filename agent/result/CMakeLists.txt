find_package(nlohmann_json REQUIRED)

asysonata_library(result fit_summary.cc result_reader.cc result_shelf.cc result_table.cc
  result_writer.cc)
target_link_libraries(asysonata_result
  PUBLIC asysonata_model
  PRIVATE asysonata_files absl::str_format $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)
