find_package(nlohmann_json REQUIRED)

# What a spectator needs to read an agent's folder. It is apart so that it costs no gRPC.
asysonata_library(agent_files agent_files.cc status.cc)
target_link_libraries(asysonata_agent_files PUBLIC asysonata_core asysonata_files
                                            PRIVATE absl::str_format nlohmann_json::nlohmann_json)
