find_package(nlohmann_json REQUIRED)

asysonata_library(status agent_files.cc status.cc)
target_link_libraries(asysonata_status PUBLIC asysonata_core asysonata_files
                                       PRIVATE absl::str_format nlohmann_json::nlohmann_json)
