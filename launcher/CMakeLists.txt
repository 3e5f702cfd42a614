find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)

asysonata_library(launcher
  system/command.cc system/files.cc system/process.cc system/ssh_settings.cc system/waiting.cc
  export/agent_bundle.cc export/compose_export.cc export/credentials.cc export/file_set.cc
  export/kubernetes_export.cc
  export/names.cc export/site_files.cc export/systemd_export.cc export/templates.cc
  backends/compose_backend.cc backends/docker.cc backends/process_backend.cc
  backends/ssh_backend.cc backends/ssh_connection.cc backends/ssh_host.cc
  agent_view.cc console.cc edge_view.cc job.cc job_folder.cc job_output.cc launch_record.cc
  disclosure_view.cc graph_view.cc policy_check.cc profile_view.cc shared_files.cc
  revision.cc site_folder.cc survivors.cc usage.cc watch.cc weak_points.cc
  commands/check_command.cc commands/export_commands.cc commands/job_commands.cc
  commands/keys_command.cc commands/predict_command.cc commands/report_command.cc
  commands/simulation_commands.cc commands/submit_command.cc
  predict/predictions.cc
  report/convergence.cc report/forest.cc report/forest_figure.cc report/network_figure.cc
  report/page.cc report/run_record.cc report/timeline_figure.cc
  command_line.cc)
target_link_libraries(asysonata_launcher
  PUBLIC asysonata_feed asysonata_net asysonata_policy asysonata_result asysonata_sim
  PRIVATE absl::cleanup absl::str_format CLI11::CLI11
          nlohmann_json::nlohmann_json Threads::Threads ${yaml_library})
target_compile_definitions(asysonata_launcher PRIVATE ASYSONATA_VERSION="${PROJECT_VERSION}")
# The launcher does no heavy work of its own, so it is built for a short compile time. It is not
# -O0, since the linker may keep its copies of inline functions for `simulate` and `predict` too.
target_compile_options(asysonata_launcher PRIVATE -O1)
set_source_files_properties(command_line.cc PROPERTIES
  SKIP_UNITY_BUILD_INCLUSION ON)

add_executable(asysonata main.cc)
asysonata_program(asysonata)
target_link_libraries(asysonata PRIVATE asysonata_launcher)
