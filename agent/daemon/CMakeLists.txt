find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(prometheus-cpp REQUIRED)
find_package(spdlog REQUIRED)

asysonata_library(daemon
  agent_choice.cc agent_driver.cc daemon.cc gatekeeper.cc history.cc host.cc network.cc
  observation.cc recorder.cc refusal_notice.cc row_feed.cc signal_feed.cc
  audit.cc log.cc metrics.cc site_secrets.cc supervision.cc
  # Standing sites.
  job_desk.cc job_shelf.cc served_job.cc standing_driver.cc)
set_target_properties(asysonata_daemon PROPERTIES UNITY_BUILD_BATCH_SIZE 11)
target_link_libraries(asysonata_daemon
  PUBLIC asysonata_feed asysonata_net asysonata_policy asysonata_result nlohmann_json::nlohmann_json
  PRIVATE absl::str_format absl::time prometheus-cpp::pull spdlog::spdlog)

add_executable(asysonata-agent main.cc)
asysonata_program(asysonata-agent)
target_compile_definitions(asysonata-agent PRIVATE ASYSONATA_VERSION="${PROJECT_VERSION}")
# The linker keeps the first copy of each inline function, which is this file's. So it must be
# optimised like the rest, although it is nearly all CLI11.
target_link_libraries(asysonata-agent PRIVATE asysonata_daemon)

# The installed library. It exports RunAgent alone, so its users need no headers but Abseil's.
add_library(asysonata_library SHARED run_agent.cc)
asysonata_own_code(asysonata_library)
target_include_directories(asysonata_library INTERFACE $<INSTALL_INTERFACE:include>)
target_compile_features(asysonata_library PUBLIC cxx_std_20)
target_link_libraries(asysonata_library PUBLIC absl::status absl::statusor PRIVATE asysonata_daemon)
target_link_options(asysonata_library PRIVATE LINKER:--exclude-libs,ALL)
set_target_properties(asysonata_library PROPERTIES OUTPUT_NAME asysonata EXPORT_NAME asysonata
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}
  LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
